"""`pdsgd compare`: every way of doing one job, side by side."""
