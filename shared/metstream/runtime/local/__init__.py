"""Kafka, Valkey and the services as child processes on one machine."""
