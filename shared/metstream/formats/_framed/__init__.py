"""Decodes values in the Schema Registry's wire format: the frame, a client, and Avro."""
