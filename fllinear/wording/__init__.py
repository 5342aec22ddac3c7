"""What is said of a plan, in a planner's words."""
