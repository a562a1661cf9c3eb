"""The stage `silence`: alerts for stations, and for the whole network, that stop reporting."""
