# A pump that lifts water from a pit to a pond. Change it into your own plant.
#
#   netsolve solve FILE          flows, heads and findings
#   netsolve report FILE         the same as a page, with drawings
#   netsolve elements [TYPE]     every type of node, with its parameters
format: 1
name: One pump

# Write a number with its unit, as in 150 mm or 6 in. A bare number is SI, unless this says otherwise.
units: {flow: m3/h, pressure: bar}

fluid: {model: water, temperature: 20 degC}

# For slurry, declare its solids here, and add `solids_by_mass: 5 %` to the pit.
# solids:
#   grit: {density: 2650 kg/m3, d50: 0.2 mm, d85: 0.4 mm}

# Nodes are the equipment. Elevations are above any one datum.
nodes:
  pit:  {type: sump, elevation: -120 m, level: 2 m, area: 30 m2}
  pump:
    type: centrifugal_pump
    elevation: -120 m
    efficiency: 72 %
    curve: {flow: [0, 100, 160], head: [160 m, 135 m, 95 m]}  # on water, from its maker
  pond: {type: reservoir, elevation: 0 m, level: 3 m}

# Pipes join them. A diameter is the bore, and minor_loss the sum of the fittings' K.
pipes:
  suction: {from: pit, to: pump, length: 5 m, diameter: 200 mm, minor_loss: 1}
  riser:   {from: pump, to: pond, length: 300 m, diameter: 150 mm, roughness: 0.1 mm, minor_loss: 5}
