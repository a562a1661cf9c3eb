"""`soundings` and `calibrate soundings` on a file of SIMULATED ascents."""

import json

import pytest
from matplotlib.image import imread

from support.ascents import ascent, cma_export, flagged
from support.stack import json_lines, metstream


@pytest.fixture(scope="module")
def october(tmp_path_factory):
    """Days alternate between 1 °C warm and 1 °C cold. The last has a slip."""
    days = [ascent(f"2020-10-{day:02}T00:00:00Z", (-1) ** day) for day in range(1, 32)]
    days.append(ascent("2020-10-31T12:00:00Z", slips={400: {"temperature_c": 13.3}}))
    path = tmp_path_factory.mktemp("ascents") / "october.txt"
    path.write_text(cma_export(days))
    return path


def test_a_calibration_goes_through_a_file_into_the_checks(october, tmp_path):
    ranges, hot = tmp_path / "ranges.jsonl", tmp_path / "hot.txt"
    done = metstream("calibrate", "soundings", october, "--output", ranges)
    assert "10035: 32 ascents of 2020-2020" in done.stdout
    # Sixteen of −1 and fifteen of +1 have a mean of −0.032 and s = 1.016.
    found = json.loads(ranges.read_text())["values"]["00/10"]["surface/temperature_c"]
    assert found == [15.9, 24.03]
    hot.write_text(cma_export([ascent("2021-10-05T00:00:00Z", 4.1)]))
    (product,) = json_lines(metstream("soundings", hot, "--calibrations", ranges))
    assert flagged(product)[1010, "temperature_c"] == 1
    assert {finding["check"] for finding in product["findings"]} == {"main_range"}


def test_the_summary_and_the_skew_t(october, tmp_path):
    (month,) = json_lines(metstream("soundings", october, "--summary"))
    assert (month["ascents"], month["flags"]["3"]) == (32, 1)

    def purple_pixels(only):
        metstream("soundings", october, "--only", only, "--plot", tmp_path / "skew.png")
        pixels = (imread(tmp_path / "skew.png")[..., :3] * 255).round()
        return (pixels == (0x7B, 0x32, 0x94)).all(axis=2).sum()

    # The legend has one mark of flag 3, and the slip adds another.
    assert purple_pixels("10035/2020-10-31T12") > 1.5 * purple_pixels("10035/2020-10-30") > 0


def test_only_names_what_it_does_not_find(october):
    done = metstream("soundings", october, "--only", "54511", check=False)
    assert "--only: the files have no ascent of 54511" in done.stderr
