"""Checks of netsolve against outside truth. The tests and benchmarks share them."""
