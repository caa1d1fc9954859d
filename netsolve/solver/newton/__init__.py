"""Step 3: iterate until the true laws hold."""
