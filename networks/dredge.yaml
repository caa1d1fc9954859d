# A suction dredge pumping sand 600 m to a stockpile.
#
# The intake picks up more sand the faster it runs, and more sand slows the line, so flow and
# concentration settle together. The pump is derated for the sand and checked for cavitation.
#
# Try:  --set nodes.pump.speed=65%          too slow to pick up any sand
#       --set pipes.line.friction=durand    methods differ
format: 1
name: Sand dredge
units: {flow: m3/h}
fluid: {model: water, temperature: 12 degC}
solids:
  sand: {density: 2650 kg/m3, d50: 0.25 mm, d85: 0.45 mm}

nodes:
  intake:    {type: dredge_intake, elevation: -7 m, level: 7 m, length: 15 m, angle: 30 deg,
              diameter: 350 mm, erosion_velocity: 0.4 m/s}
  pump:      {type: centrifugal_pump, connect: {inlet: intake}, impeller_diameter: 760 mm,
              curve: {flow: [0, 900, 1500], head: [50, 44, 35]},
              efficiency_curve: {flow: [400, 800, 1100, 1500], efficiency: [52 %, 71 %, 75 %, 70 %]},
              npsh_curve: {flow: [400, 900, 1500], npsh: [2.2, 3.4, 6.5]}}
  stockpile: {type: outfall, elevation: 8 m}

pipes:
  line: {from: pump, to: stockpile, length: 600 m, diameter: 280 mm, roughness: 0.05 mm, minor_loss: 4}
