"""The versions of two requests in which Kafka says what a login may do. aiokafka lacks them."""

from typing import Any

from aiokafka.protocol.admin import (
    DescribeGroupsRequest_v0,
    DescribeGroupsRequest_v3,
    DescribeGroupsResponse_v3,
)
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest, MetadataRequest_v1, MetadataRequest_v4
from aiokafka.protocol.types import Array, Boolean, Int16, Int32, Schema, String

# Each operation's bit among the authorized ones.
_OPERATIONS = {"Read": 3, "Write": 4, "Describe": 8, "DescribeConfigs": 10}
_TEXT = String("utf-8")


def rights_of(described: dict[str, Any]) -> frozenset[str] | None:
    """Of a topic or group in an answer. None if the broker does not say."""
    bits = described.get("authorized_operations", -1)
    found = frozenset(name for name, bit in _OPERATIONS.items() if bits >> bit & 1)
    return found if bits > 0 else None


class _MetadataAnswer8(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 8
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", Array(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            Array(
                ("error_code", Int16),
                ("topic", _TEXT),
                ("is_internal", Boolean),
                (
                    "partitions",
                    Array(
                        ("error_code", Int16),
                        ("partition", Int32),
                        ("leader", Int32),
                        ("leader_epoch", Int32),
                        ("replicas", Array(Int32)),
                        ("isr", Array(Int32)),
                        ("offline_replicas", Array(Int32)),
                    ),
                ),
                ("authorized_operations", Int32),
            ),
        ),
        ("cluster_authorized_operations", Int32),
    )


class _Metadata8(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 3, 8, _MetadataAnswer8
    SCHEMA = Schema(
        ("topics", Array(_TEXT)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_authorized_operations", Boolean),
        ("include_topic_authorized_operations", Boolean),
    )


class DescribeTopics(Request[MetadataRequest_v1 | MetadataRequest_v4 | _Metadata8]):  # type: ignore[misc]
    """It never makes a topic by asking after it."""

    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, version: Any) -> Any:
        if version is _Metadata8:
            return version(self._topics, False, False, True)
        # Before version 4, only asking after all topics makes none.
        named = self._topics if version is MetadataRequest_v4 else None
        return MetadataRequest(named, allow_auto_topic_creation=False).build(version)


class _Groups3(DescribeGroupsRequest_v3):  # type: ignore[misc]
    RESPONSE_TYPE = DescribeGroupsResponse_v3


class DescribeGroups(Request[DescribeGroupsRequest_v0 | _Groups3]):  # type: ignore[misc]
    API_KEY = 15

    def __init__(self, groups: list[str]) -> None:
        self._groups = groups

    def build(self, version: Any) -> Any:
        return version(self._groups, True) if version is _Groups3 else version(self._groups)
