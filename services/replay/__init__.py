"""Computes products again from the input topics, and can promote them to live."""
