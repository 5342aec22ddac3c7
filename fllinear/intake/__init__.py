"""From a planner's files, or a sample, to a town and what is known of its people."""
