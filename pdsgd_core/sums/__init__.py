"""Masked sums: nodes send masked moments, and only their sum can be opened.

docs/sums.md has the argument, and docs/wire-sums.md the messages and rules.
"""
