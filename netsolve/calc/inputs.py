"""Arguments that several design methods take."""

from netsolve.plugin.parameters import quantity

FLOW = quantity("flow", "Flow", gt=0)
LENGTH = quantity("length", "Length", gt=0)
LIFT = quantity("length", "Height of the outlet above the inlet")
DIAMETER = quantity("diameter", "Inside diameter", gt=0)
ROUGHNESS = quantity("roughness", "Equivalent sand roughness", 4.5e-5, ge=0)
DENSITY = quantity("density", "Density of the slurry", ge=100)
SOLIDS_DENSITY = quantity("density", "Density of the grains", gt=1000)
YIELD_STRESS = quantity("stress", "Yield stress", ge=0)
PLASTIC_VISCOSITY = quantity("viscosity", "Plastic viscosity", gt=0)
LOSS_FACTOR = quantity("number", "Multiplier on wall friction, k_Z", 1.0, ge=1)
EFFICIENCY = quantity("fraction", "Efficiency of the pump", 0.75, gt=0, le=1)
K_TAU = quantity("number", "Coefficient of the linear law on the yield stress", 1.227, gt=0)
K_ETA = quantity("number", "Coefficient of the linear law on the viscous stress", 4.097, gt=0)
