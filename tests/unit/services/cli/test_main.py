import csv
import re
import subprocess
import sys

import pytest

from metstream.runtime.local.children import free_port
from support.places import PROJECT
from support.simulated import network_files
from support.stack import COMMAND, json_lines, metstream


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return network_files(tmp_path_factory.mktemp("simulated"))


def test_drought_prints_every_day_and_takes_the_pet_flag(files):
    flags = ("--stations", files["stations"], "--reference", "1991-2020", "--pet", "thornthwaite")
    days = json_lines(metstream("drought", files["history"], *flags))
    assert (days[0]["date"], days[-1]["date"], len(days)) == ("1990-08-01", "2020-12-31", 11111)
    assert days[-1]["pet_method"] == "thornthwaite"
    # Over its own reference years an SPI is standard normal.
    spi = [day["spi90"] for day in days if day["date"] >= "1991"]
    assert sum(spi) / len(spi) == pytest.approx(0, abs=0.02)
    assert sum(value**2 for value in spi) / len(spi) == pytest.approx(1, abs=0.05)


def test_the_three_formats_show_the_same_products(files):
    command = (
        "typhoon",
        files["hours"],
        "--tracks",
        files["fixes"],
        "--stations",
        files["stations"],
    )
    products = json_lines(metstream(*command))
    rows = list(csv.DictReader(metstream(*command, "--format", "csv").stdout.splitlines()))
    table = metstream(*command, "--format", "table").stdout.splitlines()
    assert [float(row["index"]) for row in rows] == [product["index"] for product in products]
    first = products[0]
    assert table[1].split()[:4] == [
        first["scope"],
        first["name"],
        first["period"],
        f"{first['index']:.4f}",
    ]


def test_soundings_come_from_standard_input_with_a_csv_row_for_each_level(files):
    text = files["temp"].read_text()
    done = metstream("soundings", "-", "--month", "2025-09", "--format", "csv", stdin=text)
    wrong = [r for r in csv.DictReader(done.stdout.splitlines()) if r["temperature_c_flag"] == "3"]
    assert [(row["station"], row["pressure_hpa"]) for row in wrong] == [("98992", "400.0")]


def test_a_bad_row_is_reported_and_the_rest_is_used(tmp_path):
    (tmp_path / "d.csv").write_text(
        "station,date,rain_mm\nA,2021-07-20,1\nA,2201-07-21,1\nA,2021-07-22,2500"
    )
    done = metstream("drought", "d.csv")
    assert [day["date"] for day in json_lines(done)] == ["2021-07-20", "2021-07-22"]
    assert "d.csv: line 3: 2201-07-21 is more than a day after" in done.stderr
    assert "rain_mm 2500 at A/2021-07-22" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("drought absent.csv", "absent.csv: No such file"),
        ("drought {temp}", "temp.txt: it holds reports (TEMP text), but hours or days are needed"),
        ("drought {history} --reference 2001-2010", "has 10 years; a fit needs 20"),
        ("drought {history} --reference 1971-2000", "rain data for 10 of the years"),
        ("drought {history} --monthly --events", "choose one"),
        ("drought {history} --scales 1,99", "drought_scales"),
        ("drought {history} --reference 1991-2020 --borrow A=B", "B has no fit of its own"),
        ("drought {history} --calibrations {stations}", "line 1: not a calibration"),
        ("drought {history} --plot absent/a.png --from 2020-12-01", "No such file"),
        ("drought {history} --unit rain_mm=furlong", "use one of mm, 0.1mm"),
        ("drought {history} --column rain_mm=Regen", "no file has a column 'Regen'"),
        ("drought {history} --timezone Mars", "--timezone: 'Mars'"),
        ("soundings {temp} --month November", "--month: 'November'"),
        ("typhoon {hours} --tracks {fixes}", "no station has a position"),
        ("--set colour=red status", "'colour' is not a setting"),
        ("serve weather", "choose from intake"),
        ("status", "start `metstream up`"),
        ("--kafka 127.0.0.1:{port} status", "cannot reach Kafka"),
    ],
)
def test_unusable_input_ends_with_one_message(files, arguments, cause):
    done = metstream(*arguments.format(**files, port=free_port()).split(), check=False)
    messages = [line for line in done.stderr.splitlines() if line.startswith("metstream: ")]
    assert (done.returncode, done.stdout, len(messages)) == (1, "", 1)
    assert cause in messages[0]


def test_a_dry_run_shows_how_each_file_of_a_folder_would_be_read(tmp_path):
    (tmp_path / "in").mkdir()
    text = "站號,時間(北京時間),雨量(0.1mm)\n臺北,2021-07-20 17:00,125\n臺北,2021-07-20 18:00,X\n"
    (tmp_path / "in/a.csv").write_bytes(text.encode("big5"))
    (tmp_path / "in/b.csv").write_text("station,lat,lon\nA,30,120\nB,95,120\n")
    done = metstream("ingest", "in", "--dry-run")
    assert [" ".join(line.split()) for line in done.stdout.splitlines()[:10]] == [
        "in/a.csv",
        "layout table",
        "encoding Big5",
        "zone UTC+08:00",
        "columns 站號 -> station",
        "時間(北京時間) -> time",
        "雨量(0.1mm) -> rain_mm, in 0.1mm",
        'first rows {"station":"臺北","rain_mm":12.5,"time":"2021-07-20T09:00:00Z"}',
        '{"station":"臺北","time":"2021-07-20T10:00:00Z"}',
        "counts 2 hours, 0 refused, 1 value missing (rain_mm 1)",
    ]
    assert "in/b.csv: table, 1 station, 1 refused, 0 values missing" in done.stderr


def test_the_manuals_dry_run(tmp_path):
    page = (PROJECT / "docs/inputs.md").read_text(encoding="utf-8")
    table, command, shown = re.search(
        r"```csv\n(.*?)```.*?\$ metstream (.*?)\n(.*?)```", page, re.S
    ).groups()
    (tmp_path / "rain.csv").write_text(table, encoding="utf-8")
    assert metstream(*command.split()).stdout == shown


def test_a_closed_pipe_ends_quietly(files):
    command = [*COMMAND, "drought", str(files["history"])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"{")
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 0


def test_help_loads_no_science():
    probe = "import sys, metstream_services.cli.main; print({'numpy', 'faust'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_a_chinese_station_prints_in_an_ascii_locale():
    env = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    text = "station,date,rain_mm\n三義,2021-07-20,1\n"
    assert "三義" in metstream("drought", "-", "--format", "csv", env=env, stdin=text).stdout
