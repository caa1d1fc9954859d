"""Optimisation: the best design or operation of a network, within its limits."""
