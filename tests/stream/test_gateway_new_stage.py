"""The gateway serves the products of a new row of the pipeline, with no code for them."""

import json
import os
import subprocess
import sys

import pytest

from support import extended_pipeline
from support.gateway import RunningGateway
from support.stack import eventually


class ExtendedGateway(RunningGateway):
    def serve(self, name):
        command = [sys.executable, "-P", extended_pipeline.__file__]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes.append(subprocess.Popen(command, env=os.environ | self.env, stderr=log))
        return self.processes[-1]


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    with ExtendedGateway(servers, "new-stage", tmp_path_factory.mktemp("new-stage")) as site:
        topics = ("soil_10cm.days", "soil.figures", "alerts.digests")
        eventually(lambda: all(map(site.get("/dashboard/progress").get, topics)))
        yield site


def test_a_daily_product_is_served_at_its_highest_revision(site):
    def moisture(path, **query):
        return [
            day["moisture_pct"] for day in site.items(f"/products/soil_10cm.days{path}", **query)
        ]

    assert (moisture(""), moisture("/series")) == ([35], [20, 35])
    assert moisture("/series", to="2025-09-01", station="57494") == [20]
    table = site.http.get("/products/soil_10cm.days", params={"format": "csv"}).text
    assert table.splitlines()[0].endswith("station,date,moisture_pct")
    assert site.get("/stations/57494")["products"]["soil_10cm.days"]["moisture_pct"] == 35


def test_every_form_of_key_is_kept_under_its_subject_and_found_by_its_time(site):
    def keys(**query):
        found = site.items("/products/soil.figures/series", station="57494", **query)
        return [figure["named"] for figure in found]

    timeless = ["57494", "57494/mean", "57494/peak"]
    assert keys() == [*timeless, "1999/57494", "57494/dry/2025-09", "57494/2025-09/wet"]
    assert keys(to="2024") == [*timeless, "1999/57494"]
    assert keys(**{"from": "2025-10"}) == timeless


def test_a_product_of_no_station_is_served_but_makes_no_station(site):
    (digest,) = site.items("/products/alerts.digests", station="Han/upper")
    assert digest["basin"] == "Han/upper"
    assert site.http.get("/stations/Han/upper").status_code == 404


def test_its_events_resume_from_an_id(site):
    first, *later = site.history(topic="soil_10cm.days", **{"from": "start"})
    assert site.history(first["id"], topic="soil_10cm.days") == later
    assert [json.loads(event["data"])["moisture_pct"] for event in later] == [20, 35]
