import json
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from prometheus_client.parser import text_string_to_metric_families

from support.mishaps import hang_while_told
from support.simulated import day_of_hours
from support.stack import eventually


def get(url):
    try:
        with urlopen(url) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


def samples(url):
    families = text_string_to_metric_families(get(url)[1])
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_count_and_health_fails_only_while_lag_stands_still(stream):
    stream.env["METSTREAM_STALL_S"] = "3"
    stream.serve("intake")
    stream.serve("surface", prepare=hang_while_told)
    stream.send("obs.hourly", day_of_hours("2021-07-20"), b"garbage")
    stream.catch_up("intake", "surface")
    urls = {name: own[0] for name, own in stream.status()["metrics"].items() if own}
    at_intake, at_surface = samples(urls["intake"]), samples(urls["surface"])
    assert at_intake["metstream_records_total", "intake"] == 2
    assert at_intake["metstream_dead_letters_total", "undecodable", "intake"] == 1
    assert at_surface["metstream_products_total", "surface", "station.days"] == 1
    assert at_surface["metstream_latency_seconds_count", "surface"] == 1

    health = urls["surface"].replace("metrics", "health")
    eventually(lambda: get(health)[0] == 200)
    Path("hang").touch()
    stream.send("obs.hourly", day_of_hours("2021-07-21"))
    eventually(lambda: "has lag" in get(health)[1], every_s=0.2)
    assert get(health)[0] == 503
    assert samples(urls["surface"])["metstream_lag_records", "surface", "packs.surface"] == 1
    eventually(
        lambda: "stalled" in stream.run("health", "surface", check=False).stderr, every_s=0.3
    )
    Path("hang").unlink()
    eventually(lambda: get(health)[0] == 200, every_s=0.2)
    assert {json.loads(line)["level"] for line in stream.log("surface").splitlines()} <= {
        "info",
        "warning",
    }
