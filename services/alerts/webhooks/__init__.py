"""Delivers alerts to the operator's webhooks, at least once and in order for each incident."""
