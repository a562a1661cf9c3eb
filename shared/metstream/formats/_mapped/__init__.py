"""Reads rows in a network's own field names, by a mapping from the settings."""
