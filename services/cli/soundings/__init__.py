"""The commands for soundings."""
