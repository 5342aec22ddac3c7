"""The tables and files in which a plan is handed over."""
