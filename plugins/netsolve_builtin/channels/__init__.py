"""Open channels."""
