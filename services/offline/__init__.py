"""Products and calibrations from files, by the stages' own steps, with no Kafka or Redis."""
