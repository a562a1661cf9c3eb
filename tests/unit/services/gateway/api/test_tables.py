"""Records as CSV."""

from metstream_services.gateway.api.tables import csv_text


def test_a_spreadsheet_runs_no_text_and_keeps_negative_numbers():
    cells = ["=1+1", "+1", "-1", "@A", "\t=1", "＝1", -1.5, None, True, ["=1"], "a=b"]
    lines = csv_text([{"a": cell, "b": 0} for cell in cells], ["a", "b"]).splitlines()[1:]
    assert [line.removesuffix(",0") for line in lines] == [
        "'=1+1", "'+1", "'-1", "'@A", "'\t=1", "'＝1", "-1.5", "", "true", '"[""=1""]"', "a=b",
    ]  # fmt: skip
