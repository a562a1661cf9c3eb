"""Meteorological drought indices and grades, by GB/T 20481. The API is `metstream.drought`."""
