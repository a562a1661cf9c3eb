"""Typhoon rain and wind at each station, and the indices of QX/T 574."""
