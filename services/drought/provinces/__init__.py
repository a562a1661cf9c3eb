"""The second stage of drought, which is keyed by province."""
