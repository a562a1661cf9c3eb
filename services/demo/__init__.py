"""`demo`: a seeded, simulated network played through the real stream."""
