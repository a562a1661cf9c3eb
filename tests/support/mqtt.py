"""A real Mosquitto on loopback, and WIS2 notifications of our own making."""

import base64
import getpass
import gzip
import hashlib
import json
import os
import shutil
import uuid
from contextlib import contextmanager

import pytest
from paho.mqtt import publish

from metstream.runtime.local.children import LOOPBACK, Child, free_port, stop_together

TOPIC = "cache/a/wis2/xx-test/data/core/weather/surface-based-observations/synop"


def program(name="mosquitto"):
    if not (found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"there is no {name} on PATH")
    return found


@contextmanager
def mosquitto(folder, *lines, port=0):
    """Its port. The lines are those of its listener, which by default needs no login."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    port, config = port or free_port(), folder / "mosquitto.conf"
    own = [f"user {getpass.getuser()}", f"listener {port} {LOOPBACK}"]
    config.write_text("\n".join([*own, *(lines or ["allow_anonymous true"]), ""]))
    server = Child("mosquitto", [program(), "-c", str(config)], folder)
    try:
        server.await_ready(lambda: server.listens_on(port))
        yield port
    finally:
        stop_together([server])


def send(port, messages, retain=False, **options):
    """Pairs of topic and payload, with QoS 1."""
    publish.multiple([(*pair, 1, retain) for pair in messages], LOOPBACK, port, **options)


def hours(*rain_mm, hour=1, **fields):
    """Our JSON, with a station for each amount."""
    time = f"2024-07-01T{hour:02}:00:00Z"
    rows = [
        {"station": f"5451{number}", "time": time, "rain_mm": each, **fields}
        for number, each in enumerate(rain_mm)
    ]
    return json.dumps(rows).encode()


def notification(
    data,
    data_id="a",
    minute=0,
    encoding="base64",
    rel="canonical",
    href="",
    method="sha512",
    **more,
):
    """Each has a new id, as a cache's copy has. With no encoding, it has no inline content."""
    properties = {"data_id": data_id, "pubtime": f"2024-07-01T12:{minute:02}:00Z"}
    if data and method:
        digest = hashlib.new(method.replace("-", "_"), data).digest()
        properties["integrity"] = {"method": method, "value": base64.b64encode(digest).decode()}
    if data and encoding:
        packed = gzip.compress(data) if encoding == "gzip" else data
        value = data if encoding == "utf-8" else base64.b64encode(packed)
        properties["content"] = {"encoding": encoding, "value": value.decode(), "size": len(data)}
    links = [{"rel": rel, "href": href}]
    feature = {"id": str(uuid.uuid4()), "type": "Feature", "geometry": None, "links": links}
    return json.dumps(feature | {"properties": properties | more}).encode()
