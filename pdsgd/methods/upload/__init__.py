"""Uploading the readings, encrypted, to a server that fits them."""
