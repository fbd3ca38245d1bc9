"""Numerics on torch tensors: families, likelihoods, grids and gains. No I/O."""
