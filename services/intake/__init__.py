"""Decodes and validates what networks send, and passes it on in packs. Holds no state."""
