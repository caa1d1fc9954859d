format: 1
units: {flow: m3/h}
time: {duration: 30 min, step: 5 min}
events: [{at: 10 min, until: 20 min, set: {nodes.feed.inflow: 0}}]
solids: {silt: {density: 2650}}
nodes:
  feed: {type: junction, inflow: 300, elevation: 0, solids_by_volume: 0.08}
  thick: {type: thickener, elevation: 0, level: 4, solids_recovery: 0.95, connect: {feed: feed, overflow: pond}}
  pond: {type: outfall, elevation: 0}
  pump: {type: peristaltic_pump, elevation: 0, displacement: 30 L, speed: 35 rpm, connect: {inlet: thick.underflow}}
  dam: {type: outfall, elevation: 10}
pipes:
  line: {from: pump, to: dam, length: 200, diameter: 0.125}
