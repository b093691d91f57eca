"""Advice that is tried before it is given."""
