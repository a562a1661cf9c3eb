"""The rights that each kind of client needs in Kafka."""

from typing import Literal, NamedTuple

from metstream.messages.topics import INPUT_TOPICS, PRODUCT_TOPICS

from ..settings import Settings

OWN_TOPIC_RIGHTS = ("Read", "Write", "DescribeConfigs")
MAPPED_TOPIC_RIGHTS = ("Read", "DescribeConfigs")


class Grant(NamedTuple):
    """One ACL entry: the operations that a client needs on a topic or group."""

    client: Literal["services", "producers", "subscribers", "replays"]
    resource: Literal["topic", "group"]
    name: str
    pattern: Literal["literal", "prefixed"]
    operations: tuple[str, ...]  # Read and Write each imply Describe


def grants(settings: Settings) -> list[Grant]:
    """The commands use the login of the services. `replay` needs the rights of replays too."""
    prefix = settings.prefixed("")
    mapped = [name for names in settings.kafka_inputs.values() for name in names]
    inputs, products = (
        [settings.prefixed(topic.name) for topic in own] for own in (INPUT_TOPICS, PRODUCT_TOPICS)
    )
    to_replay = (*OWN_TOPIC_RIGHTS, "Create", "Delete")
    return [
        Grant("services", "topic", prefix, "prefixed", OWN_TOPIC_RIGHTS),
        Grant("services", "group", prefix, "prefixed", ("Read",)),
        *(Grant("services", "topic", name, "literal", MAPPED_TOPIC_RIGHTS) for name in mapped),
        *(Grant("producers", "topic", name, "literal", ("Write",)) for name in inputs),
        *(Grant("subscribers", "topic", name, "literal", ("Read",)) for name in products),
        Grant("replays", "topic", replay_prefix(settings), "prefixed", to_replay),
    ]


def replay_prefix(settings: Settings) -> str:
    """How a replay's name should begin where the right to create topics is limited."""
    return f"{settings.namespace}-"
