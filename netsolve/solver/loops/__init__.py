"""Control loops in a steady state, and the root finding that runs through time share."""
