units: {flow: m3/h, pressure: bar}
fluid: {model: bingham, density: 1950, yield_stress: 170 Pa, plastic_viscosity: 0.55 Pa*s}
nodes:
  hopper: {type: vent, elevation: 0 m, height: 2 m, inflow: 80}
  plug: {type: throttle_valve, elevation: -805 m, closed: true}
  stope: {type: outfall, elevation: -805 m, connect: {port: plug.outlet}}
pipes:
  line: {from: hopper, to: plug, length: 1400 m, diameter: 200 mm, rating: 100 bar,
         profile: {distance: [0, 800, 1400], elevation: [0, -800, -805]}}
