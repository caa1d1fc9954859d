"""Elements that part solids from liquid."""
