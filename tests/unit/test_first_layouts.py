"""State that release 0.1.0 wrote from SIMULATED data, later packs, and what it made of those."""

import base64
import hashlib
import json
import lzma
from pathlib import Path

import pytest

from metstream.errors import MetstreamError
from metstream.messages.packs import decode_pack
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.cli.registry import stage
from metstream_services.drought import provinces
from metstream_services.drought.window import WINDOWS, Window

RECORDED = Path(__file__).with_name("first_layouts.json.xz")


@pytest.mark.parametrize("name", ["drought", "provinces", "typhoon"])
def test_released_state_goes_on_to_the_very_products_of_the_release(name):
    recorded = json.loads(lzma.decompress(RECORDED.read_bytes()))[name]
    step, state = provinces.step if name == "provinces" else stage(name).step, State()
    state.changes = {field: base64.b64decode(value) for field, value in recorded["state"].items()}
    assert any(each["products"] for each in recorded["steps"])
    for each in recorded["steps"]:
        emissions = step(state, decode_pack(each["pack"].encode()), Settings()).emissions
        found = {f"{e.topic} {e.key}": hashlib.sha256(e.body).hexdigest()[:8] for e in emissions}
        assert found == each["products"]


def test_a_newer_layout_is_refused():
    stored = bytearray(WINDOWS.encode(Window(0)))
    stored[2] = 9
    with pytest.raises(MetstreamError, match=r"'window' in Redis has layout 9.*upgrade metstream"):
        WINDOWS.decode(bytes(stored))
