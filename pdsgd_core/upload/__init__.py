"""Uploading the readings to a server that fits them: the baseline for every other method.

It has the link, seal, timers and model message of masked sums, and sends rows in place of moments.
"""
