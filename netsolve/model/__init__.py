"""The network as its user describes it, and the solution as its user reads it."""
