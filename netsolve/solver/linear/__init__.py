"""Step 2: solve the linear system of one Newton step."""
