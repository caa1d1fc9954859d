"""Step 6: read each element's results and findings from a solved state."""
