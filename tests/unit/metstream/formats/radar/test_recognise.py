"""Each radar format, on SIMULATED volumes."""

import bz2
import random
import sys

import numpy as np
import pytest

from metstream.errors import InputError
from metstream.formats.radar.recognise import read_volume
from metstream.science.humidity.beams import Grid, gridded_dbz
from metstream_services.demo import radar
from support.format_samples import RECORD, cfradial1, rstm, sa_ray


def test_sa_codes_become_dbz():
    volume = read_volume(sa_ray(0) + sa_ray(90) + sa_ray(180, status=4))
    (sweep,) = volume.sweeps
    assert (volume.time.isoformat(), volume.warnings) == ("1970-01-02T01:00:00+00:00", [])
    assert (list(sweep.azimuth_deg), round(sweep.elevation_deg, 2)) == ([0, 90, 180], 0.5)
    assert list(sweep.dbz[0]) == pytest.approx([np.nan, np.nan, -32, 50], nan_ok=True)


def test_rstm_names_its_site():
    volume = read_volume(rstm())
    assert (volume.station, volume.lat, volume.lon, volume.elevation_m) == (
        "Z9999",
        23.5,
        113.25,
        80,
    )
    assert list(volume.sweeps[0].dbz[2]) == pytest.approx([np.nan, np.nan, -30.5, 50], nan_ok=True)
    assert "cut short after 2 rays" in read_volume(rstm()[:-3]).warnings[0]


def test_a_cut_archive_gives_what_it_holds():
    noisy = (
        np.frombuffer(radar.volume_bytes()[: 1100 * RECORD], np.uint8).reshape(-1, RECORD).copy()
    )
    noisy[:, 1000:1200] = np.random.default_rng(1).integers(0, 256, (1100, 200))
    packed = bz2.compress(noisy.tobytes(), 1)
    volume = read_volume(packed[: len(packed) // 2])
    assert 1 <= len(volume.sweeps) < 3
    assert "cut short" in volume.warnings[0]


@pytest.mark.parametrize("layout", ["sa", "rstm"])
def test_seeded_damage_gives_a_usable_volume_or_a_clear_refusal(layout):
    rays = np.frombuffer(radar.volume_bytes(), np.uint8).reshape(-1, RECORD)
    whole = rays[::90].tobytes() if layout == "sa" else rstm()
    chance, outcomes = random.Random(837), {"read": 0, "refused": 0}
    grid = Grid(np.array([-9e3, 0, 9e3]), np.array([200.0, 900]))
    for _ in range(300):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))])])
        for _ in range(chance.choice([1, 10, 300, 3000]) if data else 0):
            at = chance.randrange(len(data))
            at -= at % RECORD // 72 * 72 if layout == "sa" else 0  # into the rays' headers
            data[at] = chance.choice([0, 255, chance.randrange(256)])
        try:
            volume = read_volume(bytes(data))
        except InputError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert gridded_dbz(volume.sweeps, 0, grid).shape == (2, 3, 3)
    assert min(outcomes.values()) > 20


def test_cfradial_1_and_2_come_through_xradar(tmp_path):
    import xradar

    first = cfradial1(tmp_path / "one.nc")
    xradar.io.to_cfradial2(xradar.io.open_cfradial1_datatree(first), tmp_path / "two.nc")
    for path in (first, tmp_path / "two.nc"):
        volume = read_volume(path.read_bytes())
        assert (volume.station, volume.lat, volume.elevation_m) == ("SIM", 25, 30)
        assert volume.time.isoformat() == "2020-01-02T03:04:05+00:00"
        assert [(s.elevation_deg, s.gate_m, s.dbz.max()) for s in volume.sweeps] == [
            (0.5, 1000, 17),
            (1.5, 1000, 37),
        ]
    with pytest.raises(InputError, match="not a readable ODIM or CfRadial"):
        read_volume(first.read_bytes()[:900])


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xradar", None)
    with pytest.raises(InputError, match="`radar` extra"):
        read_volume(b"\x89HDF\r\n\x1a\n")
