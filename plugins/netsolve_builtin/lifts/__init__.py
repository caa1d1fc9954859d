"""Machines that lift without an impeller: airlifts, screws and dredge intakes."""
