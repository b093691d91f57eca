"""The audit of masked sums: what each party learns of one node. See docs/internals/privacy.md."""
