"""Where the gateway listens, which tokens it takes, and how `status` finds it."""

import asyncio
import ipaddress
import logging
import os
import re
import secrets
import socket
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from redis import Redis

from metstream.errors import InputError, MetstreamError
from metstream.runtime.lifecycle import pause
from metstream.runtime.progress import gateway_key
from metstream.runtime.redis_client import REDIS_FAULTS
from metstream.runtime.settings import Settings

log = logging.getLogger(__name__)

USUAL_PORT = 8080
TOKEN_FILE = "gateway-token"
PORTS_FILE = "gateway-ports"
_KEPT_PORTS = 8  # several gateways may share a data folder
_RENEW_S = 1
_EXPIRY_S = 10


class Tokens(NamedTuple):
    """The bearer tokens for writing and for reading."""

    write: str | None  # None if writing is off
    read: str | None  # None if anyone may read


def checked_address(settings: Settings) -> tuple[socket.AddressFamily, str]:
    """The address of `gateway_host`. Beyond loopback it needs a token that the user has set."""
    host = settings.gateway_host
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(f"gateway_host: {host!r} is no address of this machine") from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    if not ipaddress.ip_address(address[0]).is_loopback and not _own_token(settings):
        raise InputError(
            f"the gateway will not listen on {host} without a token: set METSTREAM_GATEWAY_TOKEN"
        )
    _read_token(settings, _own_token(settings))
    return family, str(address[0])


def listen(settings: Settings) -> socket.socket:
    """On `gateway_port`. Without it: on the port of last time, the usual one, or any."""
    family, host = checked_address(settings)
    if settings.gateway_port is not None:
        return _listen_on(family, host, [settings.gateway_port])
    path = settings.home / PORTS_FILE
    former = _former_ports(path)
    listener = _listen_on(family, host, [*former, USUAL_PORT, 0])
    _keep_ports(path, [listener.getsockname()[1], *former])
    return listener


def _listen_on(family: socket.AddressFamily, host: str, ports: list[int]) -> socket.socket:
    """On the first that is free."""
    *preferred, port = ports
    for each in preferred:
        with suppress(OSError):
            return socket.create_server((host, each), family=family)
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise MetstreamError(
            f"the gateway cannot listen on {host}, port {port} "
            f"({os.strerror(error.errno or 0)}): free it, or change METSTREAM_GATEWAY_PORT or "
            "METSTREAM_GATEWAY_HOST"
        ) from None


def _former_ports(path: Path) -> list[int]:
    try:
        return [port for port in map(int, path.read_text().split()) if 0 < port < 2**16]
    except (OSError, ValueError):
        return []


def _keep_ports(path: Path, latest_first: list[int]) -> None:
    ports = list(dict.fromkeys(latest_first))[:_KEPT_PORTS]
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        draft.write_text("".join(f"{port}\n" for port in ports))
        draft.replace(path)
    except OSError as error:
        log.warning("the port may change at a restart", extra={"cause": f"{path}: {error}"})


def url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def tokens_of(settings: Settings) -> Tokens:
    write = write_token(settings)
    return Tokens(write, _read_token(settings, write))


def _read_token(settings: Settings, write: str | None) -> str | None:
    if settings.gateway_read_token is None:
        return None
    token = settings.gateway_read_token.get_secret_value().strip()
    if not re.fullmatch("[!-~]+", token):
        raise InputError("gateway_read_token: use ASCII letters, digits and signs, with no space")
    if token == write:
        raise InputError("gateway_read_token: it is the token that writes; choose another")
    return token


def write_token(settings: Settings) -> str | None:
    """The user's token, else one in the data folder that only its owner can read."""
    if token := _own_token(settings):
        return token
    path = settings.home / TOKEN_FILE
    try:
        if not path.exists():
            _make_token(path)
        return path.read_text().strip() or None
    except (OSError, UnicodeError) as error:
        log.warning("no token, so writing is off", extra={"cause": f"{path}: {error}"})
        return None


def _own_token(settings: Settings) -> str:
    return settings.gateway_token.get_secret_value().strip() if settings.gateway_token else ""


def _make_token(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:  # its mode is 0600
        print(secrets.token_urlsafe(32), file=draft, flush=True)
        with suppress(FileExistsError):  # another gateway was first
            path.hardlink_to(draft.name)


async def advertise(redis: Redis, namespace: str, url: str, stop: asyncio.Event) -> None:
    key = gateway_key(namespace)
    while not stop.is_set():
        with suppress(*REDIS_FAULTS):
            await asyncio.to_thread(redis.set, key, url, ex=_EXPIRY_S)
        await pause(stop, _RENEW_S)
    with suppress(*REDIS_FAULTS):
        if await asyncio.to_thread(redis.get, key) == url.encode():
            await asyncio.to_thread(redis.delete, key)
