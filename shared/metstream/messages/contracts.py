"""JSON Schemas and an AsyncAPI 3 document, generated from the models and the topic table."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from metstream._legacy.packs import CodedHoursPack

from . import topics
from .packs import ROW_TYPES, HourTablePack, pack_model
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .topics import Topic

Document = dict[str, Any]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_SHARED_TOPIC_NAMES: dict[type[BaseModel], str] = {
    Station: "reference.station",
    DroughtCalibration: "reference.drought-calibration",
    SoundingCalibration: "reference.sounding-calibration",
    HumidityCalibration: "reference.humidity-calibration",
    HourTablePack: "pack.hour-table",
    CodedHoursPack: "pack.coded-hours",
    **{pack_model(kind): f"pack.{kind}" for kind in ROW_TYPES},
}
_CLOUD_EVENT_HEADERS = {
    "content-type": topics.JSON_TYPE,
    "ce_specversion": "1.0",
    "ce_id": "The product's id",
    "ce_source": "/NAMESPACE/SERVICE",
    "ce_type": "metstream.TOPIC.v1",
    "ce_subject": "The station or region",
    "ce_time": "When the observation ended",
}
_SURFACE_FORMS = {
    "text": (topics.TEMP_TYPE, "SYNOP bulletins, a CMA Z-file or TOA5.", {"type": "string"}),
    "bufr": (topics.BUFR_TYPE, "Surface BUFR.", {"type": "string", "format": "binary"}),
    "feed": (topics.JSON_TYPE, "A reply of CIMISS, 天擎 or Taiwan's CWA.", {"type": "object"}),
    "xml": (topics.XML_TYPE, "A reply of CIMISS or 天擎 in XML.", {"type": "string"}),
}
_SURFACE_HEADERS = {
    "month": "Of SYNOP, such as 2023-01. Without it, the file's name or the timestamp decides",
    "filename": "The name that the file had, which may tell its month or its correction",
    "station": "For a logger's table",
    "timezone": "Of times with no offset, such as +08:00",
}
_TEMP_HEADERS = {
    "content-type": topics.TEMP_TYPE,
    "month": "Such as 2020-11. Without it, the latest month that fits the record's timestamp",
}


def message_name(topic: Topic, model: type[BaseModel]) -> str:
    """The topic's name, unless the topic carries several messages."""
    return _SHARED_TOPIC_NAMES.get(model, topic.name)


def json_schemas() -> dict[str, Document]:
    return {
        message_name(topic, model): {
            "$schema": _DIALECT,
            **model.model_json_schema(mode=_mode(topic)),
        }
        for topic in topics.TOPICS.values()
        for model in topic.models
    }


def asyncapi(version: str) -> Document:
    pairs = [(model, _mode(topic)) for topic in topics.TOPICS.values() for model in topic.models]
    references, found = models_json_schema(pairs, ref_template="#/components/schemas/{model}")
    channels, operations = {}, {}
    messages: Document = {}
    for topic in topics.TOPICS.values():
        own: Document = {}
        for model in topic.models:
            own |= _messages(topic, message_name(topic, model), references[model, _mode(topic)])
        messages |= own
        channels[topic.name] = {
            "address": f"metstream.{topic.name}",
            "summary": topic.summary,
            "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in own},
        }
        if topic not in topics.PACK_TOPICS:
            action = "receive" if topic in topics.INPUT_TOPICS else "send"
            channel = {"$ref": f"#/channels/{topic.name}"}
            operations[f"{action}.{topic.name}"] = {"action": action, "channel": channel}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "metstream",
            "version": version,
            "description": "Addresses start with the namespace, which is a setting. Input may "
            "have any key and lie on any partition.",
            "license": {"name": "MIT"},
        },
        "defaultContentType": topics.JSON_TYPE,
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages, "schemas": found["$defs"]},
    }


def _mode(topic: Topic) -> JsonSchemaMode:
    return "serialization" if topic in topics.PRODUCT_TOPICS else "validation"


def _messages(topic: Topic, name: str, payload: Document) -> Document:
    messages: Document = {name: {"payload": dict(payload)}}
    if topic in topics.PRODUCT_TOPICS:
        messages[name]["headers"] = _headers(_CLOUD_EVENT_HEADERS)
    if topic in topics.INPUT_TOPICS:
        messages[f"{name}.bulletin"] = {
            "summary": "Many in one record. A bad one does not sink the rest.",
            "payload": {"type": "array", "items": dict(payload)},
        }
    if topic.name == topics.OBS_HOURLY:
        for form, (media_type, summary, payload) in _SURFACE_FORMS.items():
            messages[f"{name}.{form}"] = {
                "summary": f"{summary} It may be gzipped.",
                "contentType": media_type,
                "headers": _headers(_SURFACE_HEADERS),
                "payload": dict(payload),
            }
    if topic.name == topics.OBS_SOUNDINGS:
        messages[f"{name}.temp"] = {
            "summary": "TEMP, TEMP SHIP and PILOT reports, with or without their envelope; or a "
            "CMA export, IGRA2 data or a Wyoming listing.",
            "contentType": topics.TEMP_TYPE,
            "headers": _headers(_TEMP_HEADERS),
            "payload": {"type": "string"},
        }
        messages[f"{name}.bufr"] = {
            "summary": "BUFR 3 09 052, 3 09 057 or 3 09 007, with or without its heading.",
            "contentType": topics.BUFR_TYPE,
            "payload": {"type": "string", "format": "binary"},
        }
    return messages


def _headers(described: dict[str, str]) -> Document:
    fields = {name: {"type": "string", "description": text} for name, text in described.items()}
    return {"type": "object", "properties": fields}
