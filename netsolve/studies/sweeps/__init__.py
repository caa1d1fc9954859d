"""Sweeps: grids, samples and outages, solved in blocks."""
