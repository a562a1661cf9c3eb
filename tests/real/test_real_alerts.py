"""Real hazards, streamed day by day, against the independent answers for their products."""

from itertools import groupby

from support.alerting import XSD, Watcher, check_cap
from support.places import DATA, csv_rows, needs_data
from support.real import WUHAN, cma_reference, messages
from support.simulated import as_json

pytestmark = needs_data


def stream(watcher, days, first, last):
    """Each alert, with the day whose reports brought it."""
    chosen = sorted((day for day in days if first <= str(day.date) <= last), key=lambda d: d.date)
    told = [
        (str(date), alert)
        for date, own in groupby(chosen, lambda day: day.date)
        for alert in watcher.send("obs.daily", list(map(as_json, own)))
    ]
    assert XSD.exists()
    check_cap(watcher.alerts)
    assert {alert["mode"] for alert in watcher.alerts} == {"archive"}
    return told


def test_wuhans_drought_of_2011():
    watcher = Watcher(without=("rainrate", "typhoon", "provinces"))
    days = messages("drought/stations/cma_57494_wuhan.csv.gz")
    watcher.send("reference", cma_reference(WUHAN))
    watcher.send("obs.daily", [as_json(d) for d in days if "2010-04" < str(d.date) < "2010-11-20"])
    told = stream(watcher, days, "2010-11-20", "2011-06-30")
    # From the answers' MCI: ten days running at -0.5 or below open an event, and ten above close
    # it. It is so from 23 November to 11 December, and from 5 January to 13 June; and first
    # passes -1 on 7 December, -1.5 on 12 January and -2 on 11 March.
    assert [(date, alert["action"], alert["severity"]) for date, alert in told] == [
        ("2010-12-02", "alert", "Minor"),
        ("2010-12-07", "update", "Moderate"),
        ("2010-12-21", "cancel", "Moderate"),
        ("2011-01-14", "alert", "Severe"),
        ("2011-03-11", "update", "Extreme"),
        ("2011-06-23", "cancel", "Extreme"),
    ]
    assert "2011-01-05 to 2011-06-13: 160 days of drought" in told[-1][1]["description"]


def test_typhoon_chanthu():
    watcher = Watcher(without=("rainrate", "drought"))
    fixes = [fix for fix in messages("typhoon/tracks/cma/CH2021BST.txt") if fix.name == "Chanthu"]
    watcher.send("obs.tracks", list(map(as_json, fixes)))
    days = messages("typhoon/derived/taiwan_cwa_daily_20to20.csv")
    told = stream(watcher, days, "2021-09-08", "2021-09-18")

    assert [(date[-2:], a["station"], a["action"], a["severity"]) for date, a in told] == [
        ("11", "467620", "alert", "Extreme"),
        ("12", "466910", "alert", "Moderate"),
        ("12", "466930", "alert", "Moderate"),
        ("12", "466950", "alert", "Moderate"),
        ("12", "467620", "update", "Extreme"),
        ("13", "466950", "update", "Moderate"),
        ("14", "466910", "cancel", "Moderate"),
        ("14", "466930", "cancel", "Moderate"),
        ("14", "467620", "cancel", "Extreme"),
        ("15", "466950", "cancel", "Moderate"),
    ]
    peaks = {}
    for row in csv_rows(DATA / "typhoon/answers/taiwan_cwa_2020_2021_days.csv"):
        for name, least in (("rain_mm", 150), ("wind_ms", 17.2)):
            if "2021-09-08" <= row["date"] <= "2021-09-18" and float(row[name]) >= least:
                own = peaks.setdefault(row["station"], {})
                own[name] = max(own.get(name, 0), float(row[name]))
    assert {alert["station"]: alert["values"] for _, alert in told} == peaks
