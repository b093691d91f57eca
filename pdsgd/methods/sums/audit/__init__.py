"""The audit of masked sums: what each party can work out about one node. See docs/privacy.md."""
