# A made-up pump, for the examples. No maker sells it.
type: centrifugal_pump
units: {flow: m3/h}
impeller_diameter: 686 mm
rated_speed: 600 rpm
max_speed: 850 rpm
casing_pressure: 16 bar
wet_end: rubber_liners
curve: {flow: [0, 350, 700, 1000, 1300], head: [28, 27, 24.8, 21.6, 17]}
efficiency_curve: {flow: [350, 700, 1000, 1300], efficiency: [52 %, 71 %, 76 %, 71 %]}
npsh_curve: {flow: [350, 700, 1000, 1300], npsh: [1.6, 2.2, 3.3, 5.2]}
cost: 24000
