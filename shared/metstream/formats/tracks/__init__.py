"""Readers of tropical cyclone tracks, one for each format. Forecast points are never fixes."""
