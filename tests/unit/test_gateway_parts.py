import asyncio
import itertools
import re
import socket

import httpx
import numpy as np
import pytest
import shapely
from starlette.responses import Response

from metstream.errors import MetstreamError
from metstream.runtime.settings import load_settings
from metstream_services.gateway import listening
from metstream_services.gateway.api.events import event_id
from metstream_services.gateway.api.guard import Guard, RateLimit
from metstream_services.gateway.api.tables import csv_text
from metstream_services.gateway.land import land_rings
from metstream_services.gateway.view.codec import inflate
from support.places import PROJECT

STATIC = PROJECT / "services/gateway/static"
# Protanopia, deuteranopia and tritanopia on linear RGB: Machado, Oliveira and Fernandes (2009).
EYES = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


def test_beyond_loopback_it_needs_the_users_own_token():
    assert listening.checked_address(load_settings())[1] == "127.0.0.1"
    assert listening.write_token(load_settings()) == listening.write_token(load_settings())
    for token in (None, " "):
        with pytest.raises(MetstreamError, match="without a token: set METSTREAM_GATEWAY_TOKEN"):
            listening.checked_address(load_settings(gateway_host="0.0.0.0", gateway_token=token))
    settings = load_settings(gateway_host="0.0.0.0", gateway_token="secret")
    assert listening.checked_address(settings)[1] == "0.0.0.0"
    assert "secret" not in repr(settings.gateway_token)


def test_a_busy_port_is_passed_by_unless_the_user_chose_it(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        monkeypatch.setattr(listening, "USUAL_PORT", port)
        with listening.listen(load_settings()) as other:
            assert other.getsockname()[1] != port
        with pytest.raises(MetstreamError, match=f"port {port} .*in use.*METSTREAM_GATEWAY_PORT"):
            listening.listen(load_settings(gateway_port=port))


def test_a_free_port_is_kept_across_restarts_until_it_is_taken(monkeypatch):
    def port_taken(**settings):
        with listening.listen(load_settings(**settings)) as listener:
            return listener.getsockname()[1]

    with socket.create_server(("127.0.0.1", 0)) as busy:
        usual = busy.getsockname()[1]
        monkeypatch.setattr(listening, "USUAL_PORT", usual)
        first = port_taken()
        with socket.create_server(("127.0.0.1", first)):
            second = port_taken()
        assert len({usual, first, second}) == 3
    assert [port_taken(), port_taken()] == [second, second]  # though the others are free again

    path = load_settings().home / listening.PORTS_FILE
    with listening.listen(load_settings()):  # a second gateway in that folder keeps its own too
        assert port_taken() == first
    kept = path.read_text()
    port_taken(gateway_port=0)
    assert path.read_text() == kept
    path.write_bytes(b"\xff no port")
    assert port_taken() == usual


@pytest.mark.parametrize("token", ["secret", " ", "secret words", "secret令牌"])
def test_a_read_token_must_fit_in_a_header_and_must_not_write(token):
    with pytest.raises(MetstreamError, match=r"^gateway_read_token: ") as refusal:
        listening.checked_address(load_settings(gateway_token="secret", gateway_read_token=token))
    assert "secret" not in str(refusal.value)


def test_an_events_id_keeps_each_offset_at_its_partitions_position():
    offsets = {("alerts", 0): 7, ("alerts", 1): 2, ("alerts", 4): 1, ("station.days", 0): 3}
    assert event_id(offsets) == "alerts:7-2-0-0-1~station.days:3"


def test_each_client_has_a_burst_of_five_seconds_and_then_the_rate():
    limit = RateLimit(per_s=2)
    assert [limit.wait_s("a", 0) for _ in range(12)] == [0] * 10 + [0.5, 0.5]
    assert limit.wait_s("b", 0) == 0
    assert [limit.wait_s("a", 1) for _ in range(3)] == [0, 0, 0.5]

    async def ask_twice():
        transport = httpx.ASGITransport(Guard(Response(), per_s=0.001))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.get("/"), await client.get("/")

    first, second = asyncio.run(ask_twice())
    assert (first.status_code, second.status_code) == (200, 429)
    assert 900 < int(second.headers["retry-after"]) <= 1000


def test_a_spreadsheet_runs_no_text_and_keeps_negative_numbers():
    cells = ["=1+1", "+1", "-1", "@A", "\t=1", "＝1", -1.5, None, True, ["=1"], "a=b"]
    lines = csv_text([{"a": cell, "b": 0} for cell in cells], ["a", "b"]).splitlines()[1:]
    assert [line.removesuffix(",0") for line in lines] == [
        "'=1+1", "'+1", "'-1", "'@A", "'\t=1", "'＝1", "-1.5", "", "true", '"[""=1""]"', "a=b",
    ]  # fmt: skip


def test_a_record_stored_in_format_1_still_opens():
    assert inflate(bytes.fromhex("ab468a1e47251d7816352598bc3162a61600")) == {
        "station": "A", "mci": -0.5, "pet_method": "penman-monteith", "rain_trace": False,
    }  # fmt: skip


@pytest.mark.parametrize("scale", ["GRADES", "RAIN", "LINES"])
def test_colour_blind_readers_can_tell_a_scales_colours_apart(scale):
    line = re.search(f"const {scale} = (.*)", (STATIC / "colours.js").read_text())[1]
    rgb = np.array([list(bytes.fromhex(code)) for code in re.findall(r"#(\w{6})", line)]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    for eye in EYES:
        x, y, z = np.cbrt(to_xyz @ np.clip(np.array(eye) @ linear.T, 0, 1))
        lab = np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
        # About 2.3 is just noticeable.
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 12
        assert scale == "LINES" or (np.diff(lab[:, 0]) < -5).all()


def test_the_dashboard_has_both_languages_for_all_it_says_and_writes_no_markup():
    words = dict(
        re.findall(r'^  "?([\w.]+)"?: \[([^\]]*)\]', (STATIC / "words.js").read_text(), re.M)
    )
    code = "".join(p.read_text() for p in STATIC.rglob("*.js") if "vendor" not in p.parts)
    assert set(re.findall(r'\bt\("(\w+)"', code)) <= set(words)
    assert all(re.search("[一-鿿]", pair) or name == "rankOf" for name, pair in words.items())
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", code)


def test_the_maps_land_holds_cities_and_no_seas():
    rings = [shapely.Polygon(ring) for ring in land_rings()]

    def is_land(lon, lat):
        return sum(shapely.contains_xy(ring, lon, lat) for ring in rings) % 2

    cities = [(114.3, 30.6), (119.3, 26.1), (121.5, 25), (87.6, 43.8), (2.35, 48.9), (-105, 39.7)]
    seas = [(119.8, 24.5), (120, 38.7), (135, 40), (51, 42), (88, 15), (-40, 30)]
    assert [is_land(*place) for place in cities + seas] == [1] * 6 + [0] * 6
