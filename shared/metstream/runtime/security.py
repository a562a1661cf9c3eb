"""How clients prove themselves to Kafka: TLS, SASL, or both."""

from typing import Any

from ._tls import tls_context
from .settings import Settings


def kafka_security(settings: Settings) -> dict[str, Any]:
    """As options of aiokafka's clients."""
    options: dict[str, Any] = {"security_protocol": "PLAINTEXT"}
    if settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file:
        options = {"security_protocol": "SSL", "ssl_context": tls_context(settings, "kafka")}
    if settings.kafka_username and settings.kafka_password:
        options |= {
            "security_protocol": f"SASL_{options['security_protocol']}",
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value(),
        }
    return options
