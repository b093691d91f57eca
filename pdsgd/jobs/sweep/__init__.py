"""Sweeps: every combination of some keys, over several seeds. See docs/guides/sweeps.md."""
