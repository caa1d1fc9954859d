"""Step 4: find where lines run slack or stand still, and the pressures there."""
