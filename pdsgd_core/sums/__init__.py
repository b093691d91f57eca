"""Masked sums: nodes send masked moments, and only their sum can be opened.

docs/internals/sums.md has the argument, and docs/reference/wire-sums.md the messages and rules.
"""
