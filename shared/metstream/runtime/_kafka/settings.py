"""How to reach Kafka, and what to ask of it. docs/settings.md explains these."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, SecretStr, model_validator

from metstream.messages.topics import SERVICE_INPUTS

from .._setting_types import Folder


def _input_name(name: str) -> str:
    if name not in SERVICE_INPUTS["intake"]:
        raise ValueError(
            f"{name!r} is not an input; choose from {', '.join(SERVICE_INPUTS['intake'])}, "
            "in quotes in a TOML file"
        )
    return name


def _listed(names: object) -> object:
    return [names] if isinstance(names, str) else names


InputName = Annotated[str, AfterValidator(_input_name)]
TopicName = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]


class KafkaSettings(BaseModel):
    """The part of `Settings` for Kafka."""

    kafka: str | None = None
    kafka_tls: bool = False
    kafka_ca_file: Folder | None = None
    kafka_cert_file: Folder | None = None
    kafka_key_file: Folder | None = None
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    # Not `kafka_port`, which Kubernetes sets for a service called metstream-kafka.
    up_kafka_port: int | None = Field(None, ge=1, le=65_535)
    partitions: int = Field(4, ge=1)
    replication: int | None = Field(None, ge=1)
    kafka_topic_configs: dict[str, str | int] = {}
    kafka_inputs: dict[InputName, Annotated[tuple[TopicName, ...], BeforeValidator(_listed)]] = {}
    kafka_copies: Annotated[tuple[TopicName, ...], BeforeValidator(_listed)] = ()

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        mapped = Counter(name for names in self.kafka_inputs.values() for name in names)
        for name in (name for name, count in mapped.items() if count > 1):
            raise ValueError(f"kafka_inputs names the topic {name} twice")
        for name in set(self.kafka_copies) - mapped.keys():
            raise ValueError(f"kafka_copies names {name}, which kafka_inputs does not")
        return self

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if (self.kafka_username is None) != (self.kafka_password is None):
            raise ValueError("kafka_username and kafka_password must come together")
        if "@" in (self.kafka or ""):
            raise ValueError(
                "kafka takes HOST:PORT; a login goes in kafka_username and kafka_password"
            )
        return self
