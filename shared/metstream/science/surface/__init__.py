"""Checks on station values, and days built from hours."""
