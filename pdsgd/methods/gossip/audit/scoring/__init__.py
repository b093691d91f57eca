"""Runs each attack on its view, and only then compares the guess with the truth."""
