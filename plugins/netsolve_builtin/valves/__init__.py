"""Valves, one type to a module."""
