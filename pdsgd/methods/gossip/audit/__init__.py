"""`pdsgd audit`: what each adversary learns. docs/internals/privacy.md describes the attacks."""
