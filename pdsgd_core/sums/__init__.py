"""Masked sums: nodes send masked moments, and only their sum can be opened.

docs/internals/sums.md has the method, and docs/reference/wire-sums.md the messages and rules.
"""
