"""Free surfaces: reservoirs, sumps and outfalls."""
