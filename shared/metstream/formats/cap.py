"""Writes alerts, as they lie on their topic, as CAP 1.2 messages and an Atom feed."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote, urlencode
from xml.etree.ElementTree import Element, SubElement, indent, tostring

Record = Mapping[str, Any]
Query = Sequence[tuple[str, str]]

CAP_TYPE = "application/cap+xml"
_CAP = "urn:oasis:names:tc:emergency:cap:1.2"
_ATOM = "http://www.w3.org/2005/Atom"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_LANGUAGES = {"en-US": "", "zh-CN": "_zh"}  # and the suffix of their fields
_EVENTS = {
    "drought": ("Drought", "气象干旱"),
    "typhoon": ("Typhoon rain or wind", "台风风雨"),
    "rain": ("Extreme hourly rain", "极端小时降水"),
    "sounding": ("Wrong sounding values", "探空数据错误"),
    "silence": ("Missing reports", "观测缺报"),
    "test": ("Test", "测试"),
}
_WEATHER = ("drought", "typhoon", "rain")
_NOT_LIVE = {
    "archive": ("From archive data, not a present hazard.", "来自历史资料，并非当前灾害。"),
    "replay": ("From a replay, not a present hazard.", "来自历史回放，并非当前灾害。"),
}


def cap_xml(record: Record) -> bytes:
    """An alert as a CAP message, with an `info` in English and one in Chinese."""
    alert = Element("alert", xmlns=_CAP)
    _add(
        alert,
        identifier=cap_identifier(record, record["revision"]),
        sender=record["sender"],
        sent=_sent(record["revision"]),
        status=cap_status(record),
        msgType=record["action"].title(),
        scope="Public",
        note=" ".join(_NOT_LIVE.get(record["mode"], ())),
        references=" ".join(
            f"{record['sender']},{cap_identifier(record, revision)},{_sent(revision)}"
            for revision in record["references"]
        ),
        incidents=quote(record["incident"], safe="/:"),
    )
    for number, (language, suffix) in enumerate(_LANGUAGES.items()):
        _add_info(alert, record, language, suffix, _EVENTS[record["hazard"]][number])
    return _document(alert)


def cap_status(record: Record) -> str:
    if record["hazard"] == "test":
        return "Test"
    return "Actual" if record["mode"] == "live" else "Exercise"


def cap_identifier(record: Record, revision: int) -> str:
    """The CAP identifier of one revision of an alert.

    It includes the mode, which a hazard keeps from its Alert to its Cancel.
    """
    name = hashlib.sha256(record["incident"].encode()).hexdigest()[:20]
    return f"{record['mode']}-{name}-{revision}"


def atom_feed(
    records: Sequence[Record], base_url: str, filters: Query = (), access: Query = ()
) -> bytes:
    """Alerts as an Atom feed, newest first. Each entry links to its CAP message.

    `filters` chose the records, and are part of the feed's id. `access` is added to every link.
    """
    base_url = base_url.rstrip("/")
    newest_first = sorted(records, key=lambda record: record["revision"], reverse=True)
    feed = Element("feed", xmlns=_ATOM)
    _add(
        feed,
        id=_address(f"{base_url}/alerts.atom", filters),
        title="metstream alerts 监测提示",
        subtitle="Monitoring notices, not official warnings. 监测提示，并非官方预警。",
        updated=_atom_time(newest_first[0]["revision"] if records else 0),
    )
    _add(SubElement(feed, "author"), name=records[0]["sender"] if records else "metstream")
    SubElement(
        feed, "link", rel="self", href=_address(f"{base_url}/alerts.atom", [*filters, *access])
    )
    for record in newest_first:
        entry, status = SubElement(feed, "entry"), cap_status(record)
        _add(
            entry,
            id=f"urn:metstream:alert:{quote(record['id'])}",
            title=f"{_mark(record)}{record['headline']} / {record['headline_zh']}",
            updated=_atom_time(record["revision"]),
            summary=f"{record['description']}\n{record['description_zh']}",
        )
        link = _address(f"{base_url}/alerts/{quote(record['id'])}.cap", access)
        SubElement(entry, "link", rel="alternate", type=CAP_TYPE, href=link)
        for term in (record["hazard"], record["severity"], status):
            SubElement(entry, "category", term=term)
    return _document(feed)


def _address(url: str, query: Query) -> str:
    return _clean(f"{url}?{urlencode(query)}" if query else url)


def _add_info(alert: Element, record: Record, language: str, suffix: str, event: str) -> None:
    info, is_cancel = SubElement(alert, "info"), record["action"] == "cancel"
    is_past = is_cancel or record["mode"] != "live"
    _add(
        info,
        language=language,
        category="Met" if record["hazard"] in _WEATHER else "Other",
        event=event,
        responseType="AllClear"
        if record["ending"] == "ended"
        else "None"
        if is_past
        else "Monitor",
        urgency="Past" if is_past else "Immediate",
        severity=record["severity"],
        certainty="Observed",
        # The default, `sent`, would lie after `expires` where the data came late.
        effective=record["expires"] and _cap_time(record["onset"]),
        onset=_cap_time(record["onset"]),
        expires=record["expires"] and _cap_time(record["expires"]),
        headline=_mark(record) + record[f"headline{suffix}"],
        description=record[f"description{suffix}"],
    )
    for name, value in {"id": record["id"], "mode": record["mode"], **record["values"]}.items():
        _add(SubElement(info, "parameter"), valueName=name, value=str(value).removesuffix(".0"))
    area = SubElement(info, "area")
    _add(area, areaDesc=record[f"area{suffix}"])
    if record["lat"] is not None and record["lon"] is not None:
        _add(area, circle=f"{record['lat']:.4f},{(record['lon'] + 180) % 360 - 180:.4f} 0")
    if record["station"]:
        _add(SubElement(area, "geocode"), valueName="station", value=record["station"])


def _mark(record: Record) -> str:
    return "" if record["mode"] == "live" else f"[{record['mode']}] "


def _add(parent: Element, **children: str | None) -> None:
    for name, text in children.items():
        if text:
            SubElement(parent, name).text = _clean(text)


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _atom_time(revision: int) -> str:
    return datetime.fromtimestamp(revision // 1000, UTC).isoformat()


def _sent(revision: int) -> str:
    return _cap_time(_atom_time(revision))


def _cap_time(text: str) -> str:
    """A time as CAP writes it: in whole seconds, with UTC as -00:00."""
    return f"{datetime.fromisoformat(text).astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"


def _document(root: Element) -> bytes:
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document
