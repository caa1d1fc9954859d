# A made-up pump, for the examples. No maker sells it.
type: centrifugal_pump
units: {flow: m3/h}
impeller_diameter: 365 mm
rated_speed: 1200 rpm
max_speed: 1600 rpm
casing_pressure: 16 bar
curve: {flow: [0, 80, 150, 220, 300], head: [31, 29.8, 27.5, 24, 18]}
efficiency_curve: {flow: [80, 150, 220, 300], efficiency: [45 %, 63 %, 68 %, 62 %]}
npsh_curve: {flow: [80, 150, 220, 300], npsh: [1.8, 2.3, 3.4, 5.6]}
cost: 8900
