"""State that release 0.1.0 wrote from SIMULATED data, later packs, and what it made of those."""

import base64
import hashlib
import json
import lzma
from pathlib import Path

import msgspec
import pytest

from metstream.errors import MetstreamError
from metstream.messages.packs import decode_pack
from metstream.runtime._drought_window import WINDOWS, Window
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.registry import stage
from support import former

RECORDED = Path(__file__).with_name("first_layouts.json.xz")


def digest_as_released(body):
    return hashlib.sha256(msgspec.json.encode(former.released(json.loads(body)))).hexdigest()[:8]


@pytest.mark.parametrize("name", ["drought", "provinces", "typhoon"])
def test_released_state_goes_on_to_the_very_products_of_the_release(name):
    recorded = json.loads(lzma.decompress(RECORDED.read_bytes()))[name]
    step, state = stage(name).step, State()
    state.changes = {field: base64.b64decode(value) for field, value in recorded["state"].items()}
    assert any(each["products"] for each in recorded["steps"])
    newest = {}
    for each in recorded["steps"]:
        emissions = step(
            state, decode_pack(each["pack"].encode()), Settings(**former.SETTINGS)
        ).emissions
        found = {f"{e.topic} {e.key}": digest_as_released(e.body) for e in emissions}
        assert {key: found.get(key) for key in each["products"]} == each["products"]
        # Any other is sent again only for the fields that it gains.
        others = found.keys() - each["products"].keys()
        assert all(found[key] == newest.get(key, found[key]) for key in others)
        newest |= found


def test_a_newer_layout_is_refused():
    stored = bytearray(WINDOWS.encode(Window(0)))
    with pytest.raises(MetstreamError, match=r"'window'.*compression 9.*upgrade metstream"):
        WINDOWS.decode(bytes([stored[0], 9, *stored[2:]]))
    with pytest.raises(MetstreamError, match=r"has format 3.*upgrade metstream"):
        WINDOWS.decode(bytes([3, *stored[1:]]))
    with pytest.raises(MetstreamError, match=r"layout 9.*upgrade metstream"):
        WINDOWS.decode(bytes([1, 7, 9, *stored[2:]]))
