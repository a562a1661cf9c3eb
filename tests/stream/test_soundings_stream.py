"""SIMULATED ascents through Kafka and Valkey."""

from support.ascents import ascent, at, bufr, cma_export, dry_level
from support.stack import contents, eventually, json_lines, metstream


def test_bufr_raw_and_from_a_file_then_a_calibration_and_a_late_yesterday(stream, tmp_path):
    soundings = stream.serve("intake", "soundings")
    history = tmp_path / "history.txt"
    days = [ascent(f"2019-11-{day:02}T00:00:00Z", day % 2) for day in range(1, 31)]
    history.write_text(cma_export([ascent("2019-10-31T00:00:00Z"), *days]))
    stream.run("ingest", history)
    assert "10035: 31 ascents of 2019-2019" in stream.run("calibrate", "soundings").stdout

    def today():
        return [p for p in stream.latest("soundings.qc") if p["time"] == "2020-11-07T00:00:00Z"]

    stream.send(
        "obs.soundings", b"IUSD01 EDZW 070000\r\r\n" + bufr(ascent()["levels"]), key=b"10035"
    )
    (first,) = eventually(today)
    assert (first["findings"], list(first["skipped"])) == ([], ["change_24h"])

    # Today's ascent and the ranges must come back from Valkey.
    soundings.kill()
    soundings.wait()
    stream.serve("soundings")
    stream.send("obs.soundings", ascent("2020-11-06T00:00:00Z", -6), key=b"10035")
    (second,) = eventually(lambda: [p for p in today() if not p["skipped"]])
    assert second["revision"] > first["revision"]
    assert {finding["check"] for finding in second["findings"]} == {"change_24h"}
    assert at(second, 500)["flags"]["temperature_c"] == 1

    largest = tmp_path / "largest.bufr"
    levels = [dry_level(round(1009.99 - 0.091 * n, 3)) for n in range(10_000)]
    largest.write_bytes(bufr(levels, 309057, stationNumber=36))
    stream.run("ingest", largest)
    found = eventually(
        lambda: [p for p in stream.latest("soundings.qc") if p["station"] == "10036"]
    )
    assert len(found[0]["levels"]) == 10_000
    assert contents(found) == json_lines(metstream("soundings", largest))
    months = {(p["station"], p["month"]): p["ascents"] for p in stream.latest("soundings.monthly")}
    assert (months["10035", "2019-11"], months["10035", "2020-11"]) == (30, 2)
