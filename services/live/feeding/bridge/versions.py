"""Turns a new version of a WIS2 data_id into observations that outrank the older versions'."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

from metstream.messages.observations import DailyObservation, HourlyObservation, Observation

from .notification import Notification
from .state import Given, ReportKey, Version

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_newer(notification: Notification, known: Version | None) -> bool:
    """A later pubtime is newer. With the same one, only a deletion is."""
    rank = notification.pubtime_ms, notification.is_deletion
    return known is None or rank > (known.pubtime_ms, known.is_deletion)


def supersede(
    known: Version | None, notification: Notification, observations: Sequence[Observation]
) -> tuple[Version, list[Observation]]:
    """The version to store, and what to publish: its observations, and withdrawals of the rest."""
    before = {each.key: each for each in (known.reports if known else ())}
    reports: dict[ReportKey, Given] = {}
    published: list[Observation] = []
    for each in observations:
        changes: dict[str, object] = {"issued": notification.properties.pubtime}
        if key := _key_of(each):
            correction = getattr(each, "correction", 0)
            if key in before and before[key].correction > correction:  # or it would lose
                correction = changes["correction"] = before[key].correction
            correction = max(correction, reports[key].correction if key in reports else 0)
            reports[key] = Given(key, correction, notification.pubtime_ms)
        published.append(each.model_copy(update=changes))
    for key, old in before.items():
        if key not in reports:
            reports[key] = old._replace(issued_ms=None)
            published += [] if old.issued_ms is None else [_withdrawal(old, old.issued_ms)]
    has_others = not all(map(_key_of, observations))
    version = Version(
        notification.pubtime_ms, notification.is_deletion, list(reports.values()), has_others
    )
    return version, published


def _key_of(observation: Observation) -> ReportKey | None:
    if isinstance(observation, HourlyObservation):
        return ReportKey(observation.station, observation.time.isoformat(), observation.report_kind)
    if isinstance(observation, DailyObservation):
        return ReportKey(observation.station, observation.date.isoformat(), None)
    return None


def _withdrawal(report: Given, issued_ms: int) -> Observation:
    """An empty report that is only just newer, so that it spares one from a later data_id."""
    (station, when, kind), issued = report.key, _EPOCH + timedelta(milliseconds=issued_ms + 1)
    if "T" not in when:
        return DailyObservation(station=station, date=date.fromisoformat(when), issued=issued)
    fields = {"report_kind": kind, "correction": report.correction}
    return HourlyObservation.model_validate(
        {"station": station, "time": when, "issued": issued}
        | {name: value for name, value in fields.items() if value}
    )
