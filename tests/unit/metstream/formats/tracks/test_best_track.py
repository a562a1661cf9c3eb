from support.format_samples import values


def test_best_track_traps(read):
    reading = read(
        "66666 1901    2 0001 1901 0 6 PABUK\t\t20200417\n"
        "2018123106 1  81 1124 1004      13   20\n"
        "2019010100 9  76 2550 1004       0\n"
        "66666 0000    2 0029 7127,7128 0 6 (nameless)(-)1   20110729\n"
        "2019080100 1 200 1200  990      9\n"
        "20190801 broken\n"
        "66666 0000    1 0030 0000 0 6    20110729\n"
        "2019120100 1 200 1200  990      9"
    )
    assert [refused.line for refused in reading.refused] == [6]
    reading.refused.clear()
    assert values(reading, "storm", "name", "lon", "wind_ms", "extratropical", "sub_centre") == [
        ("2019-0001", "PABUK", 112.4, 13, False, False),
        ("2019-0001", "PABUK", 255, None, True, False),
        ("2019-0029-1", None, 120, 9, False, True),
        ("2019-0030", None, 120, 9, False, False),
    ]
