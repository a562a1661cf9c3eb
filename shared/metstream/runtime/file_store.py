"""The one store of files that are too large for a record: a folder, or an fsspec URL."""

import hashlib
import uuid
from pathlib import Path
from typing import Any

from metstream.errors import InputError, UnreachableError

from .settings import Settings

MAX_FILE_BYTES = 256 * 2**20


class FileStore:
    """Reads and writes radar volumes and humidity grids, by their paths below one root.

    A fault of one file is an InputError. A fault of the store is an outage.
    """

    def __init__(self, settings: Settings) -> None:
        root = (settings.store or str(settings.home / "store")).removeprefix("file://")
        self._is_named = settings.store is not None
        self._is_local = "://" not in root
        self._root = str(Path(root).expanduser().absolute()) if self._is_local else root.rstrip("/")

    def inside(self, reference: str) -> str:
        """A reference as a path below the root. It may also be given in full."""
        path = reference.removeprefix("file://") if self._is_local else reference
        path = path.removeprefix(f"{self._root}/")
        # '::' chains file systems in fsspec, and some of those decode '%'.
        if {"", ".", ".."} & set(path.split("/")) or any(mark in path for mark in ":\\%?#*["):
            raise InputError(f"reference: {reference[:200]!r} is not a plain path inside the store")
        return path

    def read(self, reference: str, sha256: str | None = None) -> bytes:
        files, path = self._locate(reference)
        try:
            if not files.isfile(path):
                if self._is_named and self._is_local and not Path(self._root).is_dir():
                    raise OSError("its folder does not exist")  # it may not be mounted
                raise InputError(f"reference: the store has no file {reference!r}")
            with files.open(path, "rb") as file:
                data: bytes = file.read(MAX_FILE_BYTES + 1)
        except PermissionError:
            raise InputError(f"reference: {reference!r} may not be read") from None
        except OSError as error:
            raise self._outage(error) from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{reference} is over the limit of {MAX_FILE_BYTES >> 20} MB")
        if sha256 and hashlib.sha256(data).hexdigest() != sha256:
            raise InputError(f"sha256: {reference} has another checksum than its message gives")
        return data

    def holds(self, reference: str) -> bool:
        files, path = self._locate(reference)
        try:
            return bool(files.isfile(path))
        except OSError as error:
            raise self._outage(error) from None

    def write(self, reference: str, data: bytes) -> None:
        """The file appears whole or not at all."""
        files, path = self._locate(reference)
        draft = f"{path}.{uuid.uuid4().hex}.part"
        try:
            files.makedirs(path.rpartition("/")[0], exist_ok=True)
            files.pipe_file(draft, data)
            files.mv(draft, path)
        except OSError as error:
            raise self._outage(error) from None

    def _locate(self, reference: str) -> tuple[Any, str]:
        from fsspec.core import url_to_fs  # slow to import, and few need it

        path = self.inside(reference)
        if self._is_local:
            folder = Path(self._root).resolve()
            if not (folder / path).resolve().is_relative_to(folder):
                raise InputError(f"reference: {reference[:200]!r} links to outside the store")
        try:
            files, root = url_to_fs(self._root)
        except (ImportError, ValueError) as error:
            raise self._outage(error) from None
        return files, f"{root.rstrip('/')}/{path}"

    def _outage(self, error: Exception) -> UnreachableError:
        scheme, _, rest = self._root.rpartition("://")
        shown = f"{scheme}://{rest.rpartition('@')[2]}" if scheme else rest
        cause = getattr(error, "strerror", None) or str(error).replace(self._root, shown)
        return UnreachableError(f"cannot use the store {shown}: {cause}")
