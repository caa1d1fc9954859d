# A made-up pump, for the examples. No maker sells it.
type: centrifugal_pump
units: {flow: m3/h}
impeller_diameter: 245 mm
rated_speed: 1800 rpm
max_speed: 2400 rpm
casing_pressure: 16 bar
curve: {flow: [0, 60, 100, 140, 180], head: [30, 28, 25.5, 21.5, 16]}
efficiency_curve: {flow: [60, 100, 140, 180], efficiency: [48 %, 62 %, 66 %, 60 %]}
npsh_curve: {flow: [60, 100, 140, 180], npsh: [2.2, 3, 4.6, 7.5]}
cost: 5600
