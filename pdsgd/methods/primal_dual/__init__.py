"""The primal-dual update: a local solve, which needs far fewer rounds than SGD."""
