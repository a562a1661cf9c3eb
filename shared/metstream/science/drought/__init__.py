"""GB/T 20481, grades of meteorological drought."""
