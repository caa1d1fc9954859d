"""How solids travel in any conduit: the carrier, the settling load and the speed that it needs."""
