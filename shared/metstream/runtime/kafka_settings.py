"""How to reach Kafka, and what to ask of it. docs/settings.md explains these."""

from typing import Literal, Self

from pydantic import BaseModel, Field, SecretStr, model_validator

from .setting_types import Folder


class KafkaSettings(BaseModel):
    kafka: str | None = None
    kafka_tls: bool = False
    kafka_ca_file: Folder | None = None
    kafka_cert_file: Folder | None = None
    kafka_key_file: Folder | None = None
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_port: int | None = Field(None, ge=1, le=65_535)
    partitions: int = Field(4, ge=1)
    replication: int = Field(1, ge=1)

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if (self.kafka_username is None) != (self.kafka_password is None):
            raise ValueError("kafka_username and kafka_password must come together")
        if "@" in (self.kafka or ""):
            raise ValueError(
                "kafka takes HOST:PORT; a login goes in kafka_username and kafka_password"
            )
        return self
