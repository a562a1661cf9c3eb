"""The parts of `runtime.kafka`: clients, administration, sending, reading and checks."""
