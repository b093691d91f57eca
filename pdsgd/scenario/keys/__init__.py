"""Every key, with its help, default and check. docs/reference/scenario.md is made from these."""
