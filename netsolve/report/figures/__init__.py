"""Pictures of results: a flowsheet in SVG, and charts by plotly."""
