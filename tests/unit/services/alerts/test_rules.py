"""Reading the operator's file of rules."""

import pytest

from metstream.errors import InputError
from metstream_services.alerts.rules import default_rules_text, load_rules


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[rain]\nrain_mm = [80, 50]", "rain.0.rain_mm: each level must be above"),
        ("[rain]\nthreshold = 3", "rain.0.threshold: not part of the rules"),
        ("[flood]", "flood: not part of the rules"),
        ("[drought]\nmin_grade = 7", "drought.0.min_grade"),
        ("rain = 50", "rain.0"),
        ("\n[rain", "line 2|end of document"),
        ("[[silence]]", "silence"),
    ],
)
def test_faulty_rules_name_the_place(tmp_path, text, cause):
    (tmp_path / "rules.toml").write_text(text)
    with pytest.raises(InputError, match=f"rules.toml: .*({cause})"):
        load_rules(tmp_path / "rules.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_rules_as_editors_save_them(tmp_path, encoding, caplog):
    text = default_rules_text().replace("regions = []", 'regions = ["湖北"]').replace("\n", "\r\n")
    (tmp_path / "rules.toml").write_bytes(text.encode(encoding))
    expected = load_rules(None).model_copy(update={"regions": {"Hubei"}})
    assert load_rules(tmp_path / "rules.toml") == expected
    assert ("read as GBK" in caplog.text) == (encoding == "gbk")
