"""Timing a plan in a dry run, and running it in the emulator."""
