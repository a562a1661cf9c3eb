"""`alerts webhooks`, `failures` and `resend`. They need Kafka alone, and no secret."""

from collections.abc import Sequence

from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.days import utc_time

from ...alerts.webhooks.backlog import WebhookBacklog
from ...live.alerts import resend, webhook_backlogs
from ...live.stream import on_stream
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
    count = on_stream(locate(load_settings()), lambda s: resend(s, ids, webhook), create=False)
    say(f"Deliveries to be tried again: {count:,}")


def _backlogs(webhook: str | None) -> dict[str, WebhookBacklog]:
    return on_stream(locate(load_settings()), lambda s: webhook_backlogs(s, webhook), create=False)
