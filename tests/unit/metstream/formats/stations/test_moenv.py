from datetime import UTC, datetime

from support.format_samples import values
from support.saved_forms import workbook


def test_moenvs_table_as_a_workbook(read):
    header = ["測站", "日期", "測項", *(f"{hour:02}" for hour in range(24))]
    reading = read(workbook(a=[header, ["淡水", "2023-07-27", "RAINFALL", "1.5", *["NR"] * 23]]))
    first = (datetime(2023, 7, 26, 17, tzinfo=UTC), 1.5)
    assert (values(reading, "time", "rain_mm")[0], len(reading.entries)) == (first, 24)
