"""Readers of tropical cyclone tracks. Forecast points are never fixes."""
