"""aiokafka's clients, with settings that lose nothing."""

from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError

from metstream.errors import InputError, MetstreamError, UnreachableError

from ..security import kafka_security
from ..settings import Settings
from .errors import LOGIN_ERRORS
from .patches import read_any_header_name

# How soon a consumer group learns of new partitions. aiokafka's own default is five minutes.
METADATA_AGE_MS = 5000

read_any_header_name()


def new_consumer(settings: Settings, **options: Any) -> Any:
    if options.get("group_id"):
        session_ms = round(settings.session_timeout_s * 1000)
        options |= {
            "session_timeout_ms": session_ms,
            "heartbeat_interval_ms": session_ms // 5,
            "metadata_max_age_ms": METADATA_AGE_MS,
        }
    return AIOKafkaConsumer(
        **_connection(settings),
        enable_auto_commit=False,
        isolation_level="read_committed",
        **options,
    )


def rejoin_if_static(consumer: Any, settings: Settings) -> None:
    """A member with a fixed id that returns is handed its old partitions, and nobody then
    watches for new ones. Joining again makes the group's leader assign them afresh."""
    if settings.worker_id:
        consumer._coordinator.request_rejoin()


def require_alive(consumer: Any) -> None:
    """A consumer whose fetching has failed only logs that, and then gives nothing for ever."""
    if consumer._fetcher._fetch_task.done():
        raise UnreachableError("the Kafka consumer has stopped fetching")


def new_producer(settings: Settings) -> Any:
    return AIOKafkaProducer(**_connection(settings), enable_idempotence=True)


async def started_admin(settings: Settings) -> Any:
    """The first client of a connection, which tells a refused login from an absent server."""
    admin = AIOKafkaAdminClient(**_connection(settings))
    try:
        await admin.start()
    except (KafkaConnectionError, ValueError):
        await admin.close()
    else:
        return admin
    if settings.kafka_username and await _refuses_login(settings):
        raise InputError(
            f"Kafka at {settings.kafka} refuses the login: check METSTREAM_KAFKA_USERNAME, "
            "METSTREAM_KAFKA_PASSWORD and METSTREAM_KAFKA_SASL"
        )
    # The client gives one error for a wrong address, certificate or protocol.
    cure = "and any settings for TLS and SASL, or run `metstream up`"
    if settings.kafka_username:
        cure = "and the login, and the settings for TLS and SASL"
    raise UnreachableError(f"cannot reach Kafka at {settings.kafka}: check METSTREAM_KAFKA {cure}")


async def _refuses_login(settings: Settings) -> bool:
    with suppress(ValueError):
        for host, port, _ in collect_hosts(servers(settings)):
            try:
                security = kafka_security(settings)
                (await create_conn(host, port, request_timeout_ms=5000, **security)).close()
            except (OSError, KafkaError) as error:
                if isinstance(error, LOGIN_ERRORS):
                    return True
    return False


def _connection(settings: Settings) -> dict[str, Any]:
    return {"bootstrap_servers": servers(settings), **kafka_security(settings)}


def servers(settings: Settings) -> list[str]:
    if settings.kafka is None:
        raise MetstreamError("set METSTREAM_KAFKA to your brokers, as HOST:PORT")
    return [server.strip().removeprefix("kafka://") for server in settings.kafka.split(",")]
