# Paste poured down a 400 m borehole and along a drift to a stope.
#
# The column needs only part of the borehole to drive the flow, so the paste falls freely through
# the rest. The hopper is a vent: it lets air in, and would spill if the line could not keep up.
#
# Try:  --set nodes.hopper.inflow=140       more flow backs the paste up the hole
#       --set fluid.yield_stress=360        too stiff: the hopper spills
format: 1
name: Backfill borehole
units: {flow: m3/h, pressure: bar}
fluid: {model: bingham, density: 1950 kg/m3, yield_stress: 170 Pa, plastic_viscosity: 0.55 Pa*s}

nodes:
  hopper: {type: vent, elevation: 0 m, height: 2 m, inflow: 80}
  stope:  {type: outfall, elevation: -405 m}

pipes:
  line:
    from: hopper
    to: stope
    length: 1000 m
    diameter: 200 mm
    rating: 100 bar
    profile: {distance: [0, 400, 1000], elevation: [0, -400, -405]}
