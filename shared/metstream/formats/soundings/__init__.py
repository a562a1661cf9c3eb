"""The formats in which ascents come."""
