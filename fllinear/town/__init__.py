"""The town in the planner's units: its places, settings and edits, and the plans that are made for it."""
