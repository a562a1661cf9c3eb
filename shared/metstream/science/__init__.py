"""Meteorology as pure functions: no Kafka, Redis, clock or file."""
