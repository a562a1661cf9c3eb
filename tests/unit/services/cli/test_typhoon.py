"""`metstream typhoon`, on SIMULATED data."""

import pytest
from matplotlib.image import imread

from support.landfall import STATIONS, reports, track
from support.simulated import write_csv
from support.stack import json_lines, metstream

BY_HAND = [0.281 + 0.432, 0.084 * 10 / 20 + 0.183 * 100 / 200, 0, 0, 0.090 * 60 / 200]


def test_the_command_takes_a_region_warns_and_draws(tmp_path):
    for name, rows in {"days": reports(), "fixes": track(name="Simula"), "list": STATIONS}.items():
        write_csv(tmp_path / f"{name}.csv", rows)
    (tmp_path / "port.txt").write_text("T0\nT4\n")
    command = (
        "typhoon",
        tmp_path / "days.csv",
        "--tracks",
        tmp_path / "fixes.csv",
        "--stations",
        tmp_path / "list.csv",
    )
    drawing = ("--plot", tmp_path / "map.png", "--plot-storm", "simula", "--plot-region", "Port")
    done = metstream(*command, "--region", f"Port={tmp_path / 'port.txt'}", *drawing)
    port = [index["index"] for index in json_lines(done) if index["name"] == "Port"]
    assert port == pytest.approx([BY_HAND[0] + BY_HAND[4]] * 2)
    assert "warning: 2021-09-12: the network is too sparse for Appendix B" in done.stderr
    pixels = (imread(tmp_path / "map.png")[..., :3] * 255).round()
    bars = pixels[:, pixels.shape[1] * 2 // 3 :]
    rain, wind = ((bars == colour).all(axis=2).sum() for colour in ((29, 145, 192), (244, 163, 0)))
    assert rain / wind == pytest.approx((0.432 + 0.027) / 0.281, rel=0.03)
    table = metstream(*command, "--storms", "--format", "table").stdout.splitlines()
    assert table[1].split()[:4] == ["2021", "1", "S1", "Simula"]
