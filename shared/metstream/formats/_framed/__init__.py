"""Values framed by a Schema Registry: the frame, the registry's client, and Avro."""
