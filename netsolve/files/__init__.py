"""Reads and writes text, YAML, CSV and sheets, whatever they describe."""
