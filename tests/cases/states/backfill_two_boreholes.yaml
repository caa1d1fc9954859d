units: {flow: m3/h, pressure: bar}
fluid: {model: bingham, density: 1950, yield_stress: 200, plastic_viscosity: 0.5}
nodes:
  hopper: {type: vent, elevation: 0, height: 2, inflow: 80}
  L300: {type: junction, elevation: -300}
  L300e: {type: junction, elevation: -302}
  L700: {type: junction, elevation: -700}
  stope: {type: outfall, elevation: -705}
pipes:
  bh1: {from: hopper, to: L300, length: 300, diameter: 200 mm}
  drive1: {from: L300, to: L300e, length: 200, diameter: 200 mm}
  bh2: {from: L300e, to: L700, length: 400, diameter: 200 mm}
  drive2: {from: L700, to: stope, length: 400, diameter: 200 mm}
