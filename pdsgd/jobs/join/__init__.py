"""`pdsgd join`: an owner checks a roster, and makes its own bundle from it."""
