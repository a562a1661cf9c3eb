"""Readers of surface observations in formats of their own, which are not plain tables."""
