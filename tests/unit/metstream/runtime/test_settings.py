"""Where settings come from, and what a wrong one says."""

import pytest

from metstream.errors import InputError
from metstream.runtime.settings import load_settings


def test_flags_win_over_variables_which_win_over_the_file(tmp_path, monkeypatch):
    (tmp_path / "metstream.toml").write_text("partitions = 2\nhorizon_days = 2\nday_min_hours = 2")
    monkeypatch.setenv("METSTREAM_PARTITIONS", "3")
    monkeypatch.setenv("METSTREAM_HORIZON_DAYS", "3")
    settings = load_settings(partitions=4, horizon_days=None)
    assert (settings.partitions, settings.horizon_days, settings.day_min_hours) == (4, 3, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("horizon = 3", "horizon: not a setting"),
        ("horizon_days = 0", "horizon_days"),
        ("a b", "line 1"),
    ],
)
def test_a_bad_settings_file_names_the_fault(tmp_path, text, cause):
    (tmp_path / "metstream.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_settings()
