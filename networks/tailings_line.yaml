# A level 4 km line that must take 110 t/h of tailings to the dam.
# studies/tailings_line.yaml seeks its bore, concentration and pump speed.
format: 1
name: Tailings line
units: {flow: m3/h, pressure: bar}
fluid: {model: exponential, yield_stress: 0.02 Pa, yield_exponent: 20, viscosity: 1 mPa*s, viscosity_exponent: 8}
solids:
  tailings: {density: 2750 kg/m3, d50: 90 um, d85: 200 um}

nodes:
  sump: {type: sump, elevation: 0 m, level: 3 m, area: 12 m2, solids_by_mass: 25 %}
  pump: {type: centrifugal_pump, connect: {inlet: sump}, impeller_diameter: 700 mm, stages: 3,
         rated_speed: 900 rpm,
         curve: {flow: [0, 300, 600], head: [150, 136, 100]},
         efficiency_curve: {flow: [0, 100, 250, 400, 600], efficiency: [0 %, 48 %, 70 %, 73 %, 62 %]}}
  dam:  {type: outfall, elevation: 15 m}

pipes:
  line: {from: pump, to: dam, length: 4 km, diameter: 250 mm, rating: 16 bar}
