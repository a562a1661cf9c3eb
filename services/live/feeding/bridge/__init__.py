"""`bridge`: publishes what comes by MQTT, plain or as WIS2. The flow is in run.py."""
