"""Pipe friction laws."""
