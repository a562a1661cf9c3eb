"""The stage `volumes`: grids of humidity from radar volumes and the nearest ascent."""
