"""Released classes and constants that metstream no longer uses, kept for users' programs."""
