"""Step 5: carry the solids along the flows, and iterate until both agree."""
