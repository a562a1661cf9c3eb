"""A client of the Schema Registry's REST API, which asks for each schema once."""

import ssl
import threading
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol, TypeVar
from urllib.parse import quote
from uuid import UUID

import msgspec
from pydantic import SecretStr

from metstream.errors import InputError, MissingExtraError, UnreachableError

from .avro import AvroSchema

T = TypeVar("T")
SchemaId = int | UUID

_TIMEOUT_S = 5
_MOST_ANSWER_BYTES = 32 * 2**20
_MOST_REFERENCES = 100
_MOST_REMEMBERED = 1000  # schemas, and as many refusals
_REFUSAL_S = 30
_MISS_BURST = 50
_MISSES_PER_S = 1
_LISTING_S = 30
_LISTING_PAGE = 1000
_MOST_LISTED = 20_000
_BUSY_STATUSES = (408, 425, 429)


class RegistryAwayError(UnreachableError):
    """The registry does not answer, or says that it cannot now."""


class SetupError(InputError):
    """A record that may be sound, but that this deployment is not set up to read."""


class RegistryAccess(Protocol):
    """The settings that name a registry."""

    @property
    def schema_registry(self) -> str | None: ...
    @property
    def schema_registry_username(self) -> str | None: ...
    @property
    def schema_registry_password(self) -> SecretStr | None: ...
    @property
    def schema_registry_ca_file(self) -> Path | None: ...


class _Reference(msgspec.Struct, frozen=True):
    subject: str
    version: int


class _Registered(msgspec.Struct, rename="camel"):
    schema: str
    schema_type: str | None = None  # left out for Avro
    references: list[_Reference] | None = None


class _Listed(msgspec.Struct):
    id: int
    guid: UUID | None = None


class Registry:
    """Fetches schemas from a Schema Registry, and caches them and its refusals.

    Raises RegistryAwayError where a retry may help, and InputError where it cannot.
    """

    def __init__(self, url: str, login: tuple[str, SecretStr] | None, ca_file: Path | None) -> None:
        self._url, self._login, self._ca_file = url.rstrip("/"), login, ca_file
        self._name = f"the Schema Registry at {self._url}"
        self._client: Any = None
        self._lock = threading.Lock()
        self._schemas: dict[SchemaId, AvroSchema | None] = {}
        self._refusals: dict[SchemaId, tuple[float, type[InputError], str]] = {}
        self._spare_misses, self._counted_at = float(_MISS_BURST), time.monotonic()
        self._listed: set[SchemaId | None] = set()
        self._listed_until = self._away_until = 0.0
        self._away_cause = ""

    def schema(self, schema_id: SchemaId) -> AvroSchema | None:
        """The Avro schema of this id. None for a JSON Schema: our models judge those values."""
        with self._lock:
            if schema_id not in self._schemas:
                _remember(self._schemas, schema_id, self._look_up(schema_id))
            return self._schemas[schema_id]

    def _look_up(self, schema_id: SchemaId) -> AvroSchema | None:
        until, kind, cause = self._refusals.get(schema_id, (0, InputError, ""))
        if time.monotonic() < until:
            raise kind(cause)
        if not self._may_miss() and schema_id not in self._listing():
            raise (InputError if self._listed else SetupError)(
                f"{self._name} was not asked for it, after a flood of ids that it would not "
                "give; if this one is registered, run `metstream dead-letters retry`"
            )
        try:
            return self._fetch(schema_id)
        except InputError as error:
            kind = SetupError if isinstance(error, SetupError | MissingExtraError) else InputError
            self._spare_misses = max(self._spare_misses - 1, 0)
            _remember(self._refusals, schema_id, (time.monotonic() + _REFUSAL_S, kind, str(error)))
            raise kind(str(error)) from None

    def _may_miss(self) -> bool:
        now = time.monotonic()
        earned = (now - self._counted_at) * _MISSES_PER_S
        self._spare_misses, self._counted_at = min(self._spare_misses + earned, _MISS_BURST), now
        return self._spare_misses >= 1

    def _listing(self) -> set[SchemaId | None]:
        """All ids that the registry lists, if it does, to tell the real ones in a flood."""
        if time.monotonic() >= self._listed_until:
            self._listed = set()
            with suppress(InputError):
                for offset in range(0, _MOST_LISTED, _LISTING_PAGE):
                    path = f"/schemas?deleted=true&offset={offset}&limit={_LISTING_PAGE}"
                    page = self._get(path, list[_Listed])
                    self._listed.update(name for each in page for name in (each.id, each.guid))
                    if len(page) != _LISTING_PAGE:
                        break
            self._listed_until = time.monotonic() + _LISTING_S
        return self._listed

    def _fetch(self, schema_id: SchemaId) -> AvroSchema | None:
        route = "ids" if isinstance(schema_id, int) else "guids"
        found = self._get(f"/schemas/{route}/{schema_id}", _Registered)
        if found.schema_type == "JSON":
            return None
        if found.schema_type not in (None, "AVRO"):
            raise InputError(f"it is {found.schema_type.title()}; only Avro and JSON are read")
        return AvroSchema(found.schema, self._referred_to(found, set()))

    def _referred_to(self, schema: _Registered, seen: set[_Reference]) -> list[str]:
        """The texts of the schemas that it names, each after those that it needs."""
        texts = []
        for reference in schema.references or ():
            if reference in seen:
                continue
            seen.add(reference)
            if len(seen) > _MOST_REFERENCES:
                raise InputError(f"it refers to over {_MOST_REFERENCES} other schemas")
            path = f"/subjects/{quote(reference.subject, safe='')}/versions/{reference.version}"
            other = self._get(f"{path}?deleted=true", _Registered)
            texts += [*self._referred_to(other, seen), other.schema]
        return texts

    def _get(self, path: str, answer_type: type[T]) -> T:
        started = time.monotonic()
        if started < self._away_until:
            raise RegistryAwayError(self._away_cause)
        try:
            status, body = self._request(path)
        except RegistryAwayError as error:
            # Waiting for it may take only a small part of the time that other input needs.
            now = time.monotonic()
            self._away_until, self._away_cause = now + max(4 * (now - started), 1), str(error)
            raise
        if status in (401, 403):
            raise SetupError(
                f"{self._name} refuses the login ({status}): check schema_registry_username and "
                "schema_registry_password, and their right to read"
            )
        if status != 200 and b'"error_code"' in body:
            raise InputError(f"{self._name} does not know {path.partition('?')[0]} ({status})")
        with suppress(msgspec.DecodeError, ValueError, RecursionError):
            if status == 200:
                return msgspec.json.decode(body, type=answer_type)
        raise SetupError(
            f"{self._url} does not answer as a Schema Registry does ({status} for {path}): "
            "check schema_registry"
        )

    def _request(self, path: str) -> tuple[int, bytes]:
        import httpx  # slow to import, and few need it

        deadline, body = time.monotonic() + 4 * _TIMEOUT_S, bytearray()
        try:
            self._client = self._client or httpx.Client(
                auth=self._login and (self._login[0], self._login[1].get_secret_value()),
                verify=self._tls_context(),
                timeout=_TIMEOUT_S,
                headers={"accept": "application/vnd.schemaregistry.v1+json, application/json"},
            )
            with self._client.stream("GET", self._url + path) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _MOST_ANSWER_BYTES:
                        raise InputError(f"{self._name} sends over {_MOST_ANSWER_BYTES >> 20} MB")
                    if time.monotonic() > deadline:
                        raise RegistryAwayError(f"{self._name} answers too slowly")
        except httpx.InvalidURL as error:
            raise SetupError(f"schema_registry: {error}") from None
        except httpx.HTTPError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise SetupError(
                    f"{self._name} is not trusted: check schema_registry_ca_file ({error})"
                ) from None
            raise RegistryAwayError(f"cannot reach {self._name}: {error!r}") from None
        if response.status_code >= 500 or response.status_code in _BUSY_STATUSES:
            raise RegistryAwayError(f"{self._name} answers {response.status_code}")
        return response.status_code, bytes(body)

    def _tls_context(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self._ca_file)
        except OSError as error:
            cause = f"schema_registry_ca_file: {self._ca_file}: {error.strerror}"
            raise SetupError(cause) from None


def _remember(cache: dict[SchemaId, T], schema_id: SchemaId, value: T) -> None:
    if len(cache) >= _MOST_REMEMBERED:
        del cache[next(iter(cache))]
    cache[schema_id] = value


_shared_registry = lru_cache(maxsize=8)(Registry)


def registry_of(access: RegistryAccess) -> Registry | None:
    """The process's one client for these settings, or None if they name no registry."""
    if access.schema_registry is None:
        return None
    username, password = access.schema_registry_username, access.schema_registry_password
    login = (username, password) if username is not None and password is not None else None
    return _shared_registry(access.schema_registry, login, access.schema_registry_ca_file)
