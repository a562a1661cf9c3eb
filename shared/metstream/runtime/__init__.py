"""What every service shares: settings, Kafka, Redis and the step runner."""
