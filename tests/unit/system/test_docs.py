import re
import shlex
from pathlib import Path

import pytest
import typer

from metstream.messages._topology import OUTSIDE, PIPELINE
from metstream.runtime.settings import Settings, load_settings
from metstream.science.soundings import control, history
from metstream_services.cli.main import app
from metstream_services.demo import radar
from support.places import PROJECT
from support.rain import one_minute_rows, write_maps
from support.simulated import network_files, write_csv
from support.stack import metstream

PAGES = [
    *sorted(PROJECT.glob("README*.md")),
    PROJECT / "schemas/README.md",
    *sorted(PROJECT.glob("docs/*.md")),
]


def test_every_setting_is_documented_and_the_example_loads(tmp_path):
    page = (PROJECT / "docs/settings.md").read_text()
    names = ("alerts", "feeding", "gateway", "inputs")
    texts = ((PROJECT / f"docs/{name}.md").read_text() for name in names)
    others = "".join(text.partition("## Settings")[2].partition("\n## ")[0] for text in texts)
    assert set(re.findall(r"^\| `(\w+)` \|", page + others, re.M)) == set(Settings.model_fields)
    (tmp_path / "metstream.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert load_settings().drought_ka["Hubei"][3] == 1.2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / (path or page.name)).read_text(errors="replace")
        headings = re.findall(r"^#+ (.+)", text, re.M)
        assert not anchor or anchor in [text.lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/drought.md",
        "docs/soundings.md",
        "docs/typhoon.md",
        "docs/rainrate.md",
        "docs/humidity.md",
        "README.zh.md",
    ],
)
def test_the_file_commands_shown_run(page, tmp_path):
    network_files(tmp_path)["history"].rename("days.csv")
    write_maps(tmp_path)
    Path("Z9999.bin").write_bytes(radar.volume_bytes())
    write_csv(Path("minutes.csv"), one_minute_rows())
    text = (PROJECT / page).read_text().replace("\\\n", "")
    commands = re.findall(
        r"^metstream ((?:drought|soundings|typhoon|rainrate|humidity) .*)", text, re.M
    )
    assert commands
    for command in commands:
        done = metstream(*shlex.split(command, comments=True), env={"METSTREAM_RAINRATE_MAPS": "."})
        assert done.stdout or "points, from" in done.stderr


def test_the_architecture_pages_diagram_and_table_are_the_pipeline():
    page = (PROJECT / "docs/architecture.md").read_text()
    arrows = re.findall(r"^    (\w+) --> (.+)", page, re.M)
    assert {(sender, stage) for sender, stages in arrows for stage in stages.split(" & ")} == {
        (sender, stage.name) for stage in PIPELINE for sender in stage.takes if sender != OUTSIDE
    }
    table = page.partition("| Stage | Service | Emits |")[2].partition("\n\n")[0]
    assert [re.findall(r"`(.+?)`", row) for row in table.splitlines()[2:]] == [
        [stage.name, stage.service, *(product.topic for product in stage.emits)]
        for stage in PIPELINE
    ]


def test_the_clause_table_lists_the_checks_in_the_order_that_they_run():
    listed = re.findall(r"\| `(\w+\.check_\w+)` \|", (PROJECT / "docs/soundings.md").read_text())
    on_history = (history.check_main_range, history.check_change)
    run = (*control.LIMIT_CHECKS, *on_history, *control.CONSISTENCY_CHECKS, control.check_ascent)
    assert listed == [f"{check.__module__.split('.')[-1]}.{check.__name__}" for check in run]


def test_the_library_example_runs(capsys):
    exec(
        re.search(r"```python\n(.*?)```", (PROJECT / "docs/drought-library.md").read_text(), re.S)[
            1
        ],
        {},
    )
    assert re.search(r"\n\d+ events", capsys.readouterr().out)


def test_the_typhoon_examples_run(capsys, tmp_path):
    page = (PROJECT / "docs/typhoon.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    assert capsys.readouterr().out.startswith("[1.488 ")  # A holds both maxima: 1 + 0.488
    (tmp_path / "metstream.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert load_settings().typhoon_regions == {
        "Delta": Path("delta.geojson"),
        "Ports": {"58362", "58562"},
    }


@pytest.mark.parametrize(("name", "printed"), [("rainrate", "[91.8]"), ("humidity", "[94.5 85.4]")])
def test_the_array_examples_run(name, printed, capsys, tmp_path):
    """0.919 · 68.8^1.088; 91.80 + 0.1181 · 23.01; and 74.465 + 0.27437 · 39.673."""
    (tmp_path / "maps").mkdir()
    write_maps(tmp_path / "maps")
    exec(re.search(r"```python\n(.*?)```", (PROJECT / f"docs/{name}.md").read_text(), re.S)[1], {})
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_shown_is_one_that_the_product_accepts(page):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S)).replace("\\\n", "")
    for line in re.findall(r"^metstream (.*)", blocks, re.M):
        command, words = (
            typer.main.get_command(app),
            shlex.split(re.split(r" [|>&]", line)[0], comments=True),
        )
        while hasattr(command, "commands"):
            at = next(at for at, word in enumerate(words) if word in command.commands)
            command, words = command.commands[words[at]], words[at + 1 :]
        assert command.make_context("metstream", words), line
