"""What the methods share in which neighbours pull each other's states together."""
