import re
import shlex
from pathlib import Path

import pytest

from metstream.runtime.settings import Settings, load_settings
from metstream.science.soundings import control, history
from support.places import PROJECT
from support.simulated import network_files
from support.stack import metstream

PAGES = [PROJECT / "README.md", PROJECT / "schemas/README.md", *sorted(PROJECT.glob("docs/*.md"))]


def test_every_setting_is_documented_and_the_example_loads(tmp_path):
    page = (PROJECT / "docs/settings.md").read_text()
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.M)) == set(Settings.model_fields)
    (tmp_path / "metstream.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert load_settings().drought_ka["Hubei"][3] == 1.2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.+)", (page.parent / (path or page.name)).read_text(), re.M)
        assert not anchor or anchor in [text.lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "page", ["README.md", "docs/drought.md", "docs/soundings.md", "docs/typhoon.md"]
)
def test_the_file_commands_shown_run(page, tmp_path):
    network_files(tmp_path)["history"].rename("days.csv")
    text = (PROJECT / page).read_text()
    commands = re.findall(r"^metstream ((?:drought|soundings|typhoon) .*)", text, re.M)
    assert commands
    assert all(metstream(*shlex.split(command)).stdout for command in commands)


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
