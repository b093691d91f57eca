"""Masked sums as a method: the exact model from one message a node."""
