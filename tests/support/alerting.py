"""The pipeline in memory with a clock, and what every alert and its CAP must keep to."""

import json
import re
from collections import defaultdict
from datetime import UTC, datetime
from functools import cache

from lxml import etree

from metstream.formats.cap import cap_xml
from metstream.messages.packs import Pack
from metstream.messages.signals import TickRow
from metstream.messages.topics import PACKS_ALERTS, PACKS_SILENCE
from metstream.runtime.batch import run_batch
from metstream.runtime.records import Incoming, product_record
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.intake.step import pack_input
from metstream_services.registry import NAMES, stages
from support.places import DATA

CAP = "{urn:oasis:names:tc:emergency:cap:1.2}"
XSD = DATA / "schemas/CAP-v1.2.xsd"
NOW = datetime(2026, 7, 10, 11, tzinfo=UTC)
_STAGES = {stage.topic: stage for name in NAMES for stage in stages(name)}


class Watcher:
    """`alerts` has every message so far, stamped as on the topic. Set `now` to let time pass."""

    def __init__(self, now=NOW, without=("rainrate",), **settings):
        self.settings, self.now = Settings(**settings), now
        self.alerts, self.heartbeats, self.states = [], [], defaultdict(State)
        self._without, self._offset = without, 0

    def send(self, topic, value):
        body = json.dumps(value, default=lambda m: m.model_dump(mode="json")).encode()
        packed = pack_input([self._record(topic, body)], self.settings)
        assert not packed.letters, packed.letters
        return self.run(packed.packs)

    def tick(self, later, is_catching_up=False):
        self.now += later
        now_ms = round(self.now.timestamp() * 1000)
        tick = Pack("clock", [TickRow("", now_ms, now_ms, is_catching_up)])
        return self.run([(PACKS_SILENCE, tick), (PACKS_ALERTS, tick)])

    def run(self, packs):
        """Returns the new alerts."""
        known, waiting = len(self.alerts), list(packs)
        kept = {"alerts": self.alerts, "alerts.heartbeat": self.heartbeats}
        for topic, pack in waiting:
            if (stage := _STAGES[topic]).name not in self._without:
                record = self._record(topic, pack.encode())
                result = run_batch(stage, self.states[stage.name], [record], self.settings)
                waiting += result.forwards
                for emission in result.emissions:
                    assert emission.topic != "dead-letters", emission.body
                    if emission.topic in kept:
                        stamped = product_record(emission, 1, "", defaultdict(lambda: 1))
                        kept[emission.topic].append(json.loads(stamped.value))
        return self.alerts[known:]

    def open(self):
        newest = {alert["incident"]: alert for alert in self.alerts}
        names = ("severity", "area", "lat", "description", "expires")
        return {i: [a[n] for n in names] for i, a in newest.items() if a["action"] != "cancel"}

    def _record(self, topic, body):
        self._offset += 1
        return Incoming(topic, 0, self._offset, round(self.now.timestamp() * 1000), body)


def rain_incident():
    """SIMULATED: Severe, down to Moderate, and withdrawn."""
    watcher = Watcher()
    watcher.send("reference", {"station": "A", "name": "Two\u2028lines"})
    for rain_mm in (90, 55, 0):
        watcher.send("obs.hourly", {"station": "A", "time": NOW.isoformat(), "rain_mm": rain_mm})
    return watcher.alerts


def story(alerts):
    return [(alert["ending"] or alert["action"], alert["severity"]) for alert in alerts]


@cache
def _schema():
    return etree.XMLSchema(etree.parse(XSD)) if XSD.exists() else None


def check_cap(alerts):
    """A whole history: the XSD where it is at hand, and the rules of CAP 1.2 that it misses."""
    sent, lives = set(), {}
    for alert in alerts:
        root = etree.fromstring(cap_xml(alert))
        if _schema():
            _schema().assertValid(root)
        head = {child.tag.removeprefix(CAP): child.text for child in root}
        assert not re.search(r"[\s,<&]", head["identifier"] + head["sender"])
        assert head["identifier"] not in sent
        sent.add(head["identifier"])
        for name in ("sent", "effective", "onset", "expires"):
            for time in root.iter(CAP + name):
                assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-00:00", time.text)
        is_real = alert["mode"] == "live" and alert["hazard"] != "test"
        assert (head["status"] == "Actual") == is_real

        earlier = lives.pop(alert["incident"], [])
        assert (head["msgType"] == "Alert") == (not earlier)
        assert head.get("references", "").split() == earlier[:1] + earlier[1:][-19:]
        if head["msgType"] != "Cancel":
            lives[alert["incident"]] = [*earlier, "{sender},{identifier},{sent}".format(**head)]

        english, chinese = root.findall(CAP + "info")
        assert [i.findtext(CAP + "language") for i in (english, chinese)] == ["en-US", "zh-CN"]
        assert "not an official warning" in english.findtext(CAP + "description")
        assert "并非官方预警" in chinese.findtext(CAP + "description")
        assert len(english.findtext(CAP + "headline")) <= 160
        if expires := english.findtext(CAP + "expires"):
            assert expires > english.findtext(CAP + "effective")
        if circle := english.findtext(f"{CAP}area/{CAP}circle"):
            lat, lon, _ = map(float, re.split("[, ]", circle))
            assert abs(lat - alert["lat"]) < 1e-4 and abs(lon) <= 180
