units: {flow: m3/h, pressure: bar}
fluid: {model: bingham, density: 1950, yield_stress: 170 Pa, plastic_viscosity: 0.55 Pa*s}
nodes:
  hopper: {type: reservoir, level: 2 m}
  pump: {type: piston_pump, connect: {inlet: hopper}, cylinders: 2, bore: 0.2 m, stroke: 2 m, speed: 10 rpm, relief_pressure: 120 bar}
  plug: {type: throttle_valve, elevation: -300 m, closed: true}
  stope: {type: outfall, elevation: -300 m, connect: {port: plug.outlet}}
pipes:
  line: {from: pump, to: plug, length: 1400 m, diameter: 200 mm, rating: 100 bar,
         profile: {distance: [0, 300, 1400], elevation: [0, -300, -300]}}
