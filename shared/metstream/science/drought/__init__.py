"""GB/T 20481, grades of meteorological drought. `metstream.drought` is its public face."""
