"""Gauge checks, and station days from hours and daily reports."""
