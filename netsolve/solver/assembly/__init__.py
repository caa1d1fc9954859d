"""Step 1: number the pressure nodes and branches, and gather their laws into arrays."""
