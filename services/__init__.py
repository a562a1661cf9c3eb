"""The services of metstream, and its command line."""
