"""Plugins that use only the documented contract, and their checks by hand."""
