"""Fluid models."""
