"""How clients prove themselves to Kafka: TLS, SASL, or both."""

import ssl
from typing import Any

from metstream.errors import InputError

from .settings import Settings


def kafka_security(settings: Settings) -> dict[str, Any]:
    """As options of aiokafka's clients."""
    options: dict[str, Any] = {"security_protocol": "PLAINTEXT"}
    if settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file:
        options = {"security_protocol": "SSL", "ssl_context": _tls_context(settings)}
    if settings.kafka_username and settings.kafka_password:
        options |= {
            "security_protocol": f"SASL_{options['security_protocol']}",
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value(),
        }
    return options


def _tls_context(settings: Settings) -> ssl.SSLContext:
    setting = "kafka_ca_file"
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
        if settings.kafka_cert_file:
            setting = "kafka_cert_file"
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except OSError as error:
        raise InputError(f"{setting}: {getattr(settings, setting)}: {error.strerror}") from None
    return context
