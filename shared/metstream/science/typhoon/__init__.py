"""Typhoon rain, wind and the typhoon index, by QX/T 574."""
