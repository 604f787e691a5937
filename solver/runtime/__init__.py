"""Compiling and caching the kernels with Numba."""
