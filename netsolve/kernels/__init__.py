"""Compiles the solver's innermost loops with numba, and caches them."""
