"""Junctions, and those that let air in."""
