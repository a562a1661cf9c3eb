"""QX/T 123, quality control for radiosonde data."""
