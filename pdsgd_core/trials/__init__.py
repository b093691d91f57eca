"""Many trials of the algorithm at once, on a lossless network with no messages and no devices.

Trials that share a graph run side by side as the *lanes* of a block. Lanes are the last axis of
every array, so the innermost loops compile to vector instructions, hashes and all. Tests hold each
lane to the emulator's run of the same seed.
"""
