"""The user's own regions. All data are SIMULATED."""

import json

import pytest

from metstream.errors import InputError
from metstream.formats.regions import region_of
from support.landfall import indices, reports, run, track


def test_own_regions_come_from_lists_and_polygons(tmp_path):
    ring = [[117, 26.05], [119, 26.05], [119, 26.25], [117, 26.25], [117, 26.05]]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (tmp_path / "basin.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    (tmp_path / "ids.txt").write_text("station\nT0\n\nT4\n")
    (tmp_path / "list.csv").write_text("station,lat,lon\nT4,26.4,118\n")
    regions = {name: tmp_path / name for name in ("basin.json", "ids.txt", "list.csv")}
    found = run(typhoon_regions=regions | {"Port": ["T0"]}).final("typhoon.indices")
    own = {name: found[f"station/T{name}/2021"]["index"] for name in range(5)}
    for name, members in {
        "basin.json": (1, 2),
        "ids.txt": (0, 4),
        "list.csv": (4,),
        "Port": (0,),
    }.items():
        region = found[f"region/{name}/2021"]
        assert region["index"] == pytest.approx(sum(own[member] for member in members))
        assert region["stations"] == len(members)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "Point", "coordinates": [1, 2]}', "has no Polygon"),
        (
            '{"type": "Polygon", "coordinates": [[[26, 117], [27, 117], [27, 119]]]}',
            "longitude and then",
        ),
        ('{"type": "Polygon"', "line 1 column"),
        ('{"features": []}', "not GeoJSON"),
        ("station,lat,lon\nT0,26,118\nT1,96,118", "line 3: lat"),
        ("", "the file is empty"),
    ],
)
def test_a_faulty_region_is_named(text, cause, tmp_path):
    (tmp_path / "region.txt").write_text(text)
    with pytest.raises(InputError, match=f"region.txt: .*{cause}"):
        region_of(tmp_path / "region.txt")


def test_a_region_may_have_its_own_maxima_and_a_new_one_revises_its_past():
    pipeline = run(typhoon_maxima="region")
    assert indices(pipeline)["region/Zhejiang/2021"] == pytest.approx(0.090 * 60 / 60)
    pipeline.send("obs.tracks", track("2022-08-01", "S2"))
    pipeline.send("obs.daily", reports("2022-08-01", rain_mm=[120] * 5))
    assert indices(pipeline)["region/Zhejiang/2021-09"] == pytest.approx(0.090 * 60 / 120)
    assert indices(pipeline)["station/T4/2021"] == pytest.approx(0.090 * 60 / 200)
