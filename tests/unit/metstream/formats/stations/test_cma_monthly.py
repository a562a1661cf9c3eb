"""CMA's daily values V3.0, on SIMULATED files."""

from datetime import date

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import DailyObservation
from metstream.runtime.settings import Settings
from metstream_services.cli.console import say
from metstream_services.offline.loading import load
from support.format_samples import v3_rows

OPTIONS = ReadOptions(month=date(2021, 10, 1))


def messages(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    reading = read_file(tmp_path / name, OPTIONS)
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


def test_cmas_monthly_files_are_decoded_and_joined(tmp_path, capsys):
    rain, wind = (
        tmp_path / f"SURF_CLI_CHN_MUL_DAY-{name}-202109.TXT" for name in ("PRE-13011", "WIN-11002")
    )
    amounts = (
        "1277 0 0 0",
        "32700 0 0 0",
        "32766 8 8 8",
        "32003 0 0 9",
        "31045 0 0 0",
        "999 0 0 2",
    )
    rain.write_text(v3_rows(*(f"0 0 {amount}" for amount in amounts)))
    wind.write_text(v3_rows("35 207 3 310 4 0 0 0 0 0", "90 1250 3 1400 4 0 0 0 0 0"))
    days = [
        e.message
        for e in load([wind, rain], [DailyObservation], None, OPTIONS, Settings(), say).entries
    ]
    assert [(day.rain_mm, day.rain_trace, day.wind_max_ms) for day in days] == [
        (127.7, False, 20.7),
        (0, True, 25),
        (None, False, None),
        (0.3, False, None),
        (4.5, False, None),
        (None, False, None),
    ]
    assert (days[0].lat, days[0].lon) == pytest.approx((26 + 5 / 60, 119 + 17 / 60), abs=1e-5)
    assert "warning" not in capsys.readouterr().err
    load([rain], None, None, OPTIONS, Settings(), say)
    assert "give its elements together" in capsys.readouterr().err
    with pytest.raises(InputError, match="needs its element in its name"):
        messages(tmp_path, "september.txt", rain.read_text())
