import csv

import pytest
from matplotlib.image import imread

from support.simulated import as_json, hubei_history, hubei_reference, hubei_year, write_csv
from support.stack import json_lines, metstream

YEARS = ("--reference", "1991-2020")


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """A long record, and a young station 11 km north of it."""
    folder, station = tmp_path_factory.mktemp("network"), hubei_reference()[0]
    young = [day | {"station": "YOUNG"} for day in hubei_year()]
    days = write_csv(folder / "days.csv", [*map(as_json, hubei_history()), *hubei_year(), *young])
    listed = [station, station | {"station": "YOUNG", "lat": 31.0}]
    return ("drought", days, "--stations", write_csv(folder / "stations.csv", listed), *YEARS)


def test_a_record_too_short_to_fit_says_so_and_may_borrow(network):
    shown = ("--monthly", "--from", "2025-08-01")
    alone = metstream(*network, *shown)
    assert "station YOUNG has rain data for 0 of the years 1991-2020" in alone.stderr
    assert "calibrate drought" in json_lines(alone)[1]["reasons"]["spi.3"]
    for borrow in ("nearest", "YOUNG=SIM-HUBEI"):
        old, young = json_lines(metstream(*network, *shown, "--borrow", borrow))
        assert (old["borrowed_from"], young["borrowed_from"]) == (None, "SIM-HUBEI")
        assert young["spi"]["3"] == old["spi"]["3"] is not None


@pytest.mark.parametrize("table", ["daily", "monthly", "events", "provinces"])
def test_each_table_is_printed_and_drawn_in_the_colours_of_its_grades(network, tmp_path, table):
    flags = ("--from", "2025-06-01", "--format", "table", "--plot", tmp_path / "plot.png")
    done = metstream(*network, *flags, *([f"--{table}"] if table != "daily" else []))
    assert "2025-0" in done.stdout.splitlines()[1]
    above_legend = (imread(tmp_path / "plot.png")[:-60, :, :3] * 255).round()
    assert (above_legend == (0x67, 0x00, 0x0D)).all(axis=2).sum() > 100  # extreme drought


@pytest.mark.parametrize(
    ("header", "form"),
    [("month", "{}-{:02}"), ("year,month", "{},{}"), ("date", "{}-{:02}-01"), ("date", "{}/{}")],
)
def test_a_monthly_table_gives_a_csv_column_for_each_scale(tmp_path, header, form):
    rain = {(y, m): 50 + (y + m) % 3 * 10 for y in range(1991, 2021) for m in range(1, 13)}
    rain[2021, 1] = 30
    lines = [f"A,{form.format(*month)},{mm},80" for month, mm in rain.items()]
    (tmp_path / "m.csv").write_text("\n".join([f"station,{header},rain_mm,pet_mm", *lines]))
    done = metstream("drought", "m.csv", "--monthly", *YEARS, "--scales", "1,2", "--format", "csv")
    last = list(csv.DictReader(done.stdout.splitlines()))[-1]
    found = [last[name] for name in ("month", "pa_1", "pa_grade_1", "mi_1", "pet_method")]
    assert found == ["2021-01", "-50.0", "2", "-0.625", "given"]
    assert "spi_2" in last


def test_only_the_monthly_command_takes_a_monthly_table(tmp_path):
    (tmp_path / "m.csv").write_text("station,month,rain_mm\nA,2020-01,5\n")
    assert "only `drought --monthly`" in metstream("drought", "m.csv", check=False).stderr
