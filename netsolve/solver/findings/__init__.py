"""Checks on a solved state as a whole, and the diagnosis of a failed one."""
