"""Constants of the slurry models that were compared with no source and with no measurement.

docs/models/assumptions.md lists them for users. SI, with concentrations by volume.
"""

import math

# Our own judgement

D85_OVER_D50 = 2.0  # where d85 is not given
NARROWEST_GRADING = 1.2  # the least d85 over d50
SIEVE_TAILS = 0.1, 2.0  # sizes that none and all pass, over the finest and the top sieve
THIN_VISCOSITY = 1.8e-3  # Pa s; a thicker fluid carries coarser grains as it would fines
SHEARING_FROUDE_SQUARED = 3.3  # V^2 / (g D) at which that viscosity is taken
KNEE_FADE = 0.25  # power of the speed with which the solids' friction dies away below the knee
SLOWEST_KNEE = 0.05  # m/s
TRACE = 1e-3  # a solid counts in full for deposition from here
COARSE_SIZE, COARSE_SHARE = 75e-6, 0.01  # so much above this size can settle in laminar flow
TOP_SHARE = 0.03  # the size that so much of the mixture exceeds is swept or hoisted
LUMP_SHARE = 0.005  # the size that so much exceeds is checked too, in risers and launders
DENSEST_OPEN = 0.4  # settling solids up to which a launder or an airlift runs as a uniform liquid
FEWEST_FINES = 0.15, 0.5  # a smaller share of fines cannot give so great a yield stress [Pa]
TURBULENT_REYNOLDS = 4000.0
STEEP_ANGLES = math.radians(50), math.radians(70)  # between them a bed gives way to hoisting
SLOPE_ALLOWANCE = 0.25  # on the deposition velocity of a pipe that rises at 30 degrees or more
SAME_SOLID = 0.3  # solids that differ by less, summed over logarithms, count towards each other
FITTING_REYNOLDS = 2500.0  # below it a loss coefficient grows as 1/Re
VALVE_AS_FITTING = 4.0  # the most of a valve's loss coefficient that grows so
LIQUID_DENSITIES = 700.0, 1300.0  # kg/m3; what a slurry's own liquid can plausibly have
SAME_LIQUID = 0.05  # the spread in that density among streams of one measured slurry
GELLED_FEED = 1.0  # Pa; a thickener's feed with more yield stress does not settle as single grains
MUDDY_OVERFLOW = 0.01  # a settler that loses less is a clarifier, however little it recovers
THICK_UNSIZED = 0.05, 0.3  # so much unsized solid, among so much in all, is far thicker than water
BLOCKED_SLOWING = 10.0  # solids that slow a line so many times have blocked it
BLOCKED_SPEED = 1e-3  # m/s; so has a yield stress that lets it run no faster

# Recalled from the literature

TRANSITION_FACTOR = 25.0  # times sqrt(yield stress / density); Wilson and Thomas (2006)
SWEEPING_GRADIENT = 2000.0  # Pa/m at which laminar flow sweeps any bed along; Cooke (2002)
SWEEPING_STRESS_RATIO = 100.0  # wall stress over a grain's surficial stress; Gillies et al. (2007)
SWEEPING_ONSET = 0.5  # of either, where sweeping begins
HELD_AT_REST = 0.05  # yield stress that holds a still grain, over its buoyant weight times its size
HOISTING_MARGIN = 4.0  # upward speed over the settling speed of the largest grains
LAUNDER_FACTOR, LAUNDER_EXPONENT = 1.833, 0.158  # Dominguez et al. (1996)
