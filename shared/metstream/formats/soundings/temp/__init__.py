"""Decodes FM-35 TEMP text, and the PILOT winds that are sent with it."""
