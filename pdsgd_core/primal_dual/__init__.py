"""The primal-dual update (decentralised ADMM): constants, offsets, local solve and stability."""
