"""Downloads the data of a WIS2 link: from allowed hosts only, within limits on size and time."""

import asyncio
import time

import httpx

from metstream.errors import InputError, TooLargeError
from metstream.formats.text import unpack
from metstream.runtime.settings import Settings

_MOST_REDIRECTS = 5
_DOWNLOADS_AT_ONCE = 16
_REST_S = 30  # for a host that has timed out, so that its other links do not hold the rest up
_PASSING_STATUSES = (404, 408, 425, 429)  # a cache may announce data a moment before it has them


class LinkDownError(InputError):
    """A link that has failed, but may work later."""


class Links:
    """Follows links. Its messages name hosts and never URLs, which can hold tokens."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client: httpx.AsyncClient | None = None
        self._slots = asyncio.Semaphore(_DOWNLOADS_AT_ONCE)
        self._resting_until: dict[str, float] = {}

    async def download(self, link: str) -> bytes:
        """Raises InputError, which is a LinkDownError if the fault may pass."""
        try:
            url = self._allowed(httpx.URL(link))
        except (httpx.InvalidURL, ValueError):
            raise InputError("its link is not a URL") from None
        host, timeout_s = url.netloc.decode(), self._settings.mqtt_link_timeout_s
        async with self._slots:
            if time.monotonic() < self._resting_until.get(host, 0):
                raise LinkDownError(f"{host} has just timed out")
            try:
                async with asyncio.timeout(timeout_s):
                    return await self._follow(url)
            except TimeoutError:
                self._resting_until[host] = time.monotonic() + _REST_S
                raise LinkDownError(f"{host} took over {timeout_s:g} s") from None
            except (httpx.HTTPError, OSError) as error:
                raise LinkDownError(f"{host}: {str(error) or type(error).__name__}") from None
            except (httpx.InvalidURL, ValueError):
                raise InputError(f"{host} redirects to what is not a URL") from None

    async def _follow(self, url: httpx.URL) -> bytes:
        self._client = self._client or httpx.AsyncClient(
            headers={"accept-encoding": "identity", "user-agent": "metstream"}, timeout=None
        )
        for _ in range(_MOST_REDIRECTS + 1):
            async with self._client.stream("GET", url) as response:
                if response.next_request is None:
                    return await self._body(response)
                url = self._allowed(response.next_request.url)
        raise InputError(f"{url.host} redirects more than {_MOST_REDIRECTS} times")

    async def _body(self, response: httpx.Response) -> bytes:
        host, status = response.url.host, response.status_code
        if status != 200:
            may_pass = status >= 500 or status in _PASSING_STATUSES
            raise (LinkDownError if may_pass else InputError)(f"{host} answers HTTP {status}")
        most_bytes, body = self._settings.mqtt_link_bytes, bytearray()
        too_large = TooLargeError(f"{host} gives over {most_bytes:,} bytes, the mqtt_link_bytes")
        if int(response.headers.get("content-length", 0)) > most_bytes:
            raise too_large
        async for chunk in response.aiter_raw():  # raw, as httpx unpacks with no limit
            body += chunk
            if len(body) > most_bytes:
                raise too_large
        if response.headers.get("content-encoding", "").lower() != "gzip":
            return bytes(body)
        try:
            return unpack(bytes(body), most_bytes)
        except TooLargeError:
            raise too_large from None

    def _allowed(self, url: httpx.URL) -> httpx.URL:
        if url.scheme not in ("http", "https"):
            raise InputError("its link is not an http:// or https:// one")
        if not is_allowed(url, self._settings.mqtt_link_hosts):
            raise InputError(f"its link leads to {url.netloc.decode()}, not in mqtt_link_hosts")
        return url


def is_allowed(url: httpx.URL, hosts: tuple[str, ...]) -> bool:
    """A host with no port stands for its scheme's usual one."""
    names = [url.netloc.decode().lower()]  # it has no port if that is the usual one
    if url.port is None:
        names.append(f"{names[0]}:{443 if url.scheme == 'https' else 80}")
    return any(
        name.endswith(host[1:]) if host.startswith("*.") else name == host
        for host in hosts
        for name in names
    )
