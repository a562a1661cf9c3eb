"""One signed POST, by the Standard Webhooks specification."""

import asyncio
import logging
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any, NamedTuple

import httpx
import standardwebhooks
from pydantic_core import to_json

from metstream.runtime.alert_settings import Webhook

_BUSY = (429, 502, 503, 504)
_LONGEST_RETRY_AFTER_S = 3600


class Failure(NamedTuple):
    cause: str  # never with the address, which may hold a token
    is_down: bool = False  # no other message would fare better
    is_gone: bool = False
    retry_after_s: float = 0


def http_client() -> httpx.AsyncClient:
    """It goes to the operator's address and nowhere else: no redirect, and no proxy."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log each address
    logging.getLogger("httpcore").setLevel(logging.WARNING)
    return httpx.AsyncClient(
        follow_redirects=False, trust_env=False, verify=ssl.create_default_context()
    )


async def post(
    client: httpx.AsyncClient, webhook: Webhook, record: dict[str, Any], timeout_s: float
) -> Failure | None:
    kind = f"{record['hazard']}.{record['action']}" if "hazard" in record else "service.heartbeat"
    body = to_json(
        {"type": kind, "timestamp": record.get("sent") or record["time"], "data": record}
    )
    now = datetime.now(UTC)
    signers = map(standardwebhooks.Webhook, webhook.secrets)
    headers = {
        "content-type": "application/json",
        "user-agent": "metstream",
        "webhook-id": record["id"],
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(s.sign(record["id"], now, body.decode()) for s in signers),
    }
    timeout = httpx.Timeout(None, connect=timeout_s / 2)
    try:
        # Streamed, so that the answer's body is never read, however long it is.
        async with (
            asyncio.timeout(timeout_s),
            client.stream(
                "POST", webhook.url, content=body, headers=headers, timeout=timeout
            ) as got,
        ):
            return None if got.is_success else _refusal(got, now)
    except TimeoutError:
        return Failure(f"no answer within {timeout_s:g} s")
    except (httpx.ConnectError, httpx.ConnectTimeout) as error:
        is_certificate = "CERTIFICATE" in str(error)
        return Failure("certificate not trusted" if is_certificate else "cannot connect", True)
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        return Failure(f"no valid answer ({type(error).__name__})")


def _refusal(response: httpx.Response, now: datetime) -> Failure:
    status = response.status_code
    note = ", and redirects are not followed" if 300 <= status < 400 else ""
    asked, wait_s = response.headers.get("retry-after", ""), 0.0
    with suppress(ValueError, TypeError, OverflowError):
        is_seconds = asked.isdecimal()
        wait_s = int(asked) if is_seconds else (parsedate_to_datetime(asked) - now).total_seconds()
    wait_s = min(max(wait_s, 0), _LONGEST_RETRY_AFTER_S)
    is_down = status in _BUSY or wait_s > 0
    return Failure(f"HTTP {status}{note}", is_down, status == HTTPStatus.GONE, wait_s)
