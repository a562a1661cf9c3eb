"""Readers of radiosonde ascents, one for each format."""
