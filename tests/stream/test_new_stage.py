"""A stage needs its folder, its messages and a row of the pipeline, and nothing else.

A copy of the source gains a toy service of two stages in just that way. The second takes a type
of row that is new too.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from support.places import PROJECT
from support.stack import Up, contents, json_lines

pytestmark = pytest.mark.slow

MESSAGES = '''"""Days with a minimum under 10 degrees."""

from typing import NamedTuple

from .products import Product, StationDateProduct


class ColdDay(StationDateProduct):
    topic = "cold.days"

    tmin_c: float


class ColdCount(Product):
    topic = "cold.counts"

    station: str
    days: int

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return self.station


class ColdDayRow(NamedTuple):
    station: str
    seq: int
    arrival_ms: int
    day: int
'''

STEP_HEAD = """from metstream.messages._cold import *
from metstream.messages.packs import Pack
from metstream.messages.rows import DayRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State, Table
from metstream.science.days import DAY_S, utc_time
"""
DAYS_STEP = """
SENT = Table("sent", str)

def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    for row in pack.rows:
        if isinstance(row, DayRow) and row.tmin_c is not None and row.tmin_c < 10:
            date, end_s = utc_time(row.day * DAY_S).date(), settings.day_boundary.end_s(row.day)
            day = ColdDay(station=row.station, date=date, tmin_c=row.tmin_c)
            sent = outcome.emit(day, end_s, row.arrival_ms, state.get(SENT, day.key))
            state.put(SENT, day.key, sent)
            outcome.forwards.append(ColdDayRow(row.station, 0, row.arrival_ms, row.day))
    return outcome
"""
COUNTS_STEP = """
DAYS = Table("days", set[int])

def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    for station, rows in rows_by_key(pack, ColdDayRow).items():
        days = (state.get(DAYS, station) or set()) | {row.day for row in rows}
        state.put(DAYS, station, days)
        end_s = settings.day_boundary.end_s(max(days))
        outcome.emit(ColdCount(station=station, days=len(days)), end_s, rows[-1].arrival_ms, None)
    return outcome
"""
IMPORT = "from ._cold import ColdCount, ColdDay, ColdDayRow\n"
ROWS = """    StageSpec("cold", takes={"surface": (DayRow,)}, emits={ColdDay: "Cold days"}),
    StageSpec("tally", takes={"cold": (ColdDayRow,)}, emits={ColdCount: "Counts"}, part_of="cold"),
"""


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """The changed copy, which every fresh interpreter imports in place of the project."""
    root, ignore = tmp_path / "copy", shutil.ignore_patterns("__pycache__")
    shutil.copytree(PROJECT / "shared/metstream", root / "metstream", ignore=ignore)
    shutil.copytree(PROJECT / "services", root / "metstream_services", ignore=ignore)
    shutil.copytree(PROJECT / "tools", root / "tools", ignore=ignore)
    for name in ("pyproject.toml", "docker-compose.yml"):
        shutil.copy(PROJECT / name, root)

    for folder, step in (("cold", DAYS_STEP), ("cold/tally", COUNTS_STEP)):
        (root / "metstream_services" / folder).mkdir()
        (root / "metstream_services" / folder / "__init__.py").touch()
        (root / "metstream_services" / folder / "step.py").write_text(STEP_HEAD + step)
    (root / "metstream/messages/_cold.py").write_text(MESSAGES)
    topology = root / "metstream/messages/_topology.py"
    text = topology.read_text().replace("from .alerts ", f"{IMPORT}from .alerts ")
    topology.write_text(text.replace(")\nSTAGES = ", f"{ROWS})\nSTAGES = "))
    monkeypatch.setenv("PYTHONPATH", str(root))
    return root


def test_a_new_stage_is_served_gives_its_products_and_is_replayed(copy, tmp_path):
    Path("days.csv").write_text(
        "station,date,tmin_c\n54511,2025-01-01,-8.5\n54511,2025-01-02,12\n54511,2025-01-03,2\n"
    )
    running = Up(tmp_path / "home")
    running.env["PYTHONPATH"] = os.environ["PYTHONPATH"]  # so that no command is forked from here
    with running as up:
        assert "cold" in [each["name"] for each in up.status()["services"] if each["pid"]]
        up.run("ingest", "days.csv", "--wait")
        assert contents(up.latest("cold.days")) == [
            {"station": "54511", "date": "2025-01-01", "tmin_c": -8.5},
            {"station": "54511", "date": "2025-01-03", "tmin_c": 2},
        ]
        up.run("export", "cold.counts", "counts.csv")
        (count,) = csv.DictReader(Path("counts.csv").read_text().splitlines())
        assert (count["station"], count["days"]) == ("54511", "2")

        asked = ("--services", "cold", "--from", "2025-01-02", "--to", "2025-12-31")
        diff = json_lines(up.run("replay", "--into", "again", *asked, "--diff", "--promote"))
        alike = {"same": 1, "changed": 0, "only_replay": 0, "only_live": 0, "fields": {}}
        assert diff == [{"topic": "cold.days", **alike}, {"topic": "cold.counts", **alike}]

        up.send("obs.daily", {"station": "54511", "date": "2025-01-04", "tmin_c": 0})
        assert up.status("--wait")["dead_letters"] == 0
        assert contents(up.latest("cold.counts")) == [{"station": "54511", "days": 3}]


def test_its_schemas_and_container_are_generated_and_the_import_rules_hold_it(copy):
    for tool in ("make_schemas.py", "make_compose.py"):
        subprocess.run([sys.executable, copy / "tools" / tool], check=True)
    for name in ("cold.days", "cold.counts", "pack.cold-day"):
        schema, example = (
            json.loads((copy / f"schemas/{name}.{kind}.json").read_bytes())
            for kind in ("schema", "example")
        )
        jsonschema.validate(example, schema)
    compose = yaml.safe_load((copy / "docker-compose.yml").read_text())
    assert compose["services"]["cold"]["command"] == ["serve", "cold"]

    def lint():
        command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
        return subprocess.run(command, cwd=copy, capture_output=True, text=True)

    assert lint().returncode == 0
    (copy / "metstream_services/cold/stray.py").write_text("from ..drought import step\n")
    assert "metstream_services.cold is not allowed to import" in lint().stdout
