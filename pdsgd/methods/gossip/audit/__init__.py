"""`pdsgd audit`: what each adversary learns. docs/privacy.md describes the attacks."""
