# A made-up pump, for the examples. No maker sells it.
type: centrifugal_pump
units: {flow: m3/h}
impeller_diameter: 215 mm
rated_speed: 2200 rpm
max_speed: 2800 rpm
casing_pressure: 16 bar
curve: {flow: [0, 30, 55, 80, 100], head: [34, 32, 29, 24, 19]}
efficiency_curve: {flow: [30, 55, 80, 100], efficiency: [38 %, 52 %, 55 %, 50 %]}
npsh_curve: {flow: [30, 55, 80, 100], npsh: [2, 2.8, 4.5, 7]}
cost: 4200
