"""The data folder, and how other commands find the `up` that runs in it."""

import fcntl
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from metstream.errors import MetstreamError

from ..settings import Settings

HOME_FORMAT = 1


@contextmanager
def claimed(home: Path) -> Iterator[None]:
    """Hold the folder for one `up`. The lock ends with the process, however that ends."""
    try:
        home.mkdir(parents=True, exist_ok=True, mode=0o700)
        (home / "logs").mkdir(exist_ok=True)
        lock = (home / "up.lock").open("w")
    except OSError as error:
        raise MetstreamError(f"cannot use the folder {home}: {error.strerror}") from None
    with lock:
        deadline = time.monotonic() + 1  # another command may be testing the lock
        while not _try_lock(lock.fileno(), fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                raise MetstreamError(
                    f"another `metstream up` runs in {home}: stop it, or set METSTREAM_HOME"
                )
            time.sleep(0.05)
        (home / "up.json").unlink(missing_ok=True)
        _check_format(home / "format")
        try:
            yield
        finally:
            (home / "up.json").unlink(missing_ok=True)


def advertise(settings: Settings) -> None:
    """Tell other commands where the running stack listens."""
    found = {"kafka": settings.kafka, "redis": settings.redis, "namespace": settings.namespace}
    draft = settings.home / "up.json.new"
    draft.write_text(json.dumps(found))
    draft.replace(settings.home / "up.json")


def is_claimed(home: Path) -> bool:
    try:
        with (home / "up.lock").open() as lock:
            return not _try_lock(lock.fileno(), fcntl.LOCK_SH)
    except OSError:
        return False


def locate(settings: Settings, wait_s: float = 2) -> Settings:
    """Settings that name a Kafka: the user's own, else that of the `up` in the data folder.

    An `up` that is starting is waited for; one that has not begun, for `wait_s`.
    """
    if settings.kafka is not None:
        return settings
    deadline = time.monotonic() + wait_s
    while (running := is_claimed(settings.home)) or time.monotonic() < deadline:
        if running and (advert := settings.home / "up.json").exists():
            found = json.loads(advert.read_text())
            if "namespace" in settings.model_fields_set:
                del found["namespace"]
            return settings.model_copy(update=found)
        time.sleep(0.1)
    raise MetstreamError(
        f"nothing runs in {settings.home}: start `metstream up`, or set METSTREAM_KAFKA and "
        "METSTREAM_REDIS"
    )


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _check_format(marker: Path) -> None:
    if not marker.exists():
        marker.write_text(f"{HOME_FORMAT}{os.linesep}")
    elif (found := marker.read_text().strip()) != str(HOME_FORMAT):
        raise MetstreamError(
            f"{marker.parent} has format {found!r}, but this release reads {HOME_FORMAT}: "
            "upgrade metstream"
        )
