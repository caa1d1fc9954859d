format: 1
units: {flow: m3/h}
fluid: {model: bingham, density: 1950, yield_stress: 170, plastic_viscosity: 0.55}
nodes:
  hopper: {type: vent, elevation: 0, height: 2, inflow: 80}
  east: {type: outfall, elevation: -300}
  west: {type: outfall, elevation: -200}
pipes:
  hole_east: {from: hopper, to: east, length: 600, diameter: 0.2}
  hole_west: {from: hopper, to: west, length: 500, diameter: 0.2}
