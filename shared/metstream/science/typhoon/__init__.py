"""QX/T 574, the typhoon index."""
