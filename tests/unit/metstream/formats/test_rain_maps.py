import pytest

from metstream import rainrate
from metstream.errors import InputError
from metstream.formats import rain_maps


def test_faulty_or_absent_maps_say_what_to_do(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"ESARAIN_PR6_v5\.TXT: No such file"):
        rainrate.load_maps(tmp_path)
    (tmp_path / "esarain_pr6_v5.txt").write_text("1 2 3\n")
    with pytest.raises(InputError, match="line 1: 3 values, not 321"):
        rainrate.load_maps(tmp_path)
    monkeypatch.setattr(rain_maps, "find_maps", lambda folder: None)
    with pytest.raises(InputError, match=r"ITU-R Study Group 3.*`itur` extra"):
        rainrate.load_maps()
