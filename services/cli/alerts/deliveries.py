"""`alerts webhooks`, `failures` and `resend`. They need Kafka alone, and no secret."""

from collections.abc import Sequence

from metstream.errors import InputError
from metstream.messages.alerts import Alert
from metstream.messages.deliveries import DELIVERIES, DeliveryEntry
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.days import utc_time

from ...alerts.webhooks.backlog import Backlog, WebhookBacklog, now_ms
from ...live.stream import Stream, on_stream
from ..console import say
from ..flags import Format
from ..output import print_rows


def run_webhooks(output: Format) -> None:
    rows = []
    for name, queue in _backlogs(None).items():
        failed = sum(map(queue.has_failed, queue.undelivered))
        counts = {"delivered": queue.delivered, "waiting": len(queue.undelivered) - failed}
        rows.append({"webhook": name, **counts, "failed": failed, "disabled": queue.is_disabled})
    print_rows(rows, output)
    if not rows:
        say("The alerts service has not run with any webhook.")


def run_failures(webhook: str | None, output: Format) -> None:
    rows = [
        {
            "webhook": name,
            "id": alert,
            "state": trouble.event,
            "since": utc_time(trouble.time_ms // 1000).isoformat(),
            "cause": trouble.cause,
            "headline": record["headline"],
        }
        for name, queue in _backlogs(webhook).items()
        for alert, record in queue.undelivered.items()
        if (trouble := queue.failures.get(alert))
    ]
    print_rows(rows, output)
    if not rows:
        say("No failures.")


def run_resend(ids: Sequence[str], webhook: str | None) -> None:
    async def resend(stream: Stream) -> int:
        backlog, entries = Backlog(stream.kafka), []
        await backlog.read(DELIVERIES)
        chosen = _chosen(backlog, webhook)
        if unknown := set(ids).difference(*(queue.failures for queue in chosen.values())):
            raise InputError(f"{min(unknown)!r} is not among `metstream alerts failures`")
        count = 0
        for name, queue in chosen.items():
            own = [alert for alert in ids or queue.failures if alert in queue.failures]
            count += len(own)
            entry = DeliveryEntry(webhook=name, event="resend", time_ms=now_ms())
            entries += [entry.model_copy(update={"alert": a}) for a in own] if ids else [entry]
        await backlog.write(*entries)
        return count

    count = on_stream(locate(load_settings()), resend, create=False)
    say(f"Deliveries to be tried again: {count:,}")


def _backlogs(webhook: str | None) -> dict[str, WebhookBacklog]:
    async def read(stream: Stream) -> dict[str, WebhookBacklog]:
        backlog = Backlog(stream.kafka)
        for topic in (DELIVERIES, Alert.topic):
            await backlog.read(topic)
        return _chosen(backlog, webhook)

    return on_stream(locate(load_settings()), read, create=False)


def _chosen(backlog: Backlog, webhook: str | None) -> dict[str, WebhookBacklog]:
    if webhook is not None and webhook not in backlog.webhooks:
        known = ", ".join(sorted(backlog.webhooks)) or "none"
        raise InputError(f"--webhook: no webhook is named {webhook!r}; the service has had {known}")
    return {name: own for name, own in sorted(backlog.webhooks.items()) if webhook in (None, name)}
