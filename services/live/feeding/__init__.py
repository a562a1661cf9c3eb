"""Long-running feeders of the input topics: a watched folder, and a bridge from MQTT."""
