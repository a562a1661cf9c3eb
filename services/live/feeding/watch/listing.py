"""Finds the new and changed files of a folder by polling, at a cost that old files hardly raise.

A folder is listed again only when it has changed. The files that changed last are checked at
every look, and the others in turn.
"""

import logging
import os
import re
import stat
import time
from collections import OrderedDict, deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from metstream.formats.folders import _is_litter, is_document

log = logging.getLogger(__name__)

_TEMPORARY = re.compile(
    r".*(\.(te?mp\d*|part\d*|partial|filepart|crdownload|download|uploading|writing|incomplete"
    r"|inprogress|_copying_|swp|lock|lck|md5|sha\d+|done|ok)|~)",
    re.IGNORECASE | re.DOTALL,
)
_RECENT_FILES = 1000
_OTHERS_IN_A_LOOK = 1000
_COARSEST_CLOCK_S = 3  # within it, a folder may change again and keep its time
_RELIST_S = 60  # some mounts never change a folder's time


class Version(NamedTuple):
    """What tells, without reading a file, that it has changed."""

    modified_ns: int
    changed_ns: int
    size_bytes: int
    inode: int

    @classmethod
    def of(cls, found: os.stat_result) -> "Version":
        return cls(found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino)


def version_of(path: str) -> Version | None:
    """None if it is gone, out of reach, or no regular file."""
    try:
        found = os.stat(path)  # noqa: PTH116 (a Path would double the cost)
    except OSError:
        return None
    return Version.of(found) if stat.S_ISREG(found.st_mode) else None


@dataclass
class _Folder:
    """A folder as it was last listed."""

    version: Version | None = None
    changed_at: float = 0
    listed_at: float = 0
    inodes: dict[str, int] = field(default_factory=dict)  # of its files, by name
    subfolders: list[str] = field(default_factory=list)
    fault: str | None = None


class Listing:
    """The files under a folder, without hidden and temporary ones, documents, and `left_out`."""

    def __init__(self, root: Path, left_out: Path) -> None:
        self.versions: dict[str, Version] = {}
        self._root, self._left_out = str(root), str(left_out)
        self._folders: dict[str, _Folder] = {}
        self._recent: OrderedDict[str, None] = OrderedDict()
        self._turns: deque[str] = deque()
        self._doubted: set[str] = set()

    def check_again(self, path: str) -> None:
        """Have the next look give this file, if it is there, whatever its version."""
        self.versions.pop(path, None)
        self._doubted.add(path)

    def changes(self) -> list[tuple[str, Version]]:
        """The files that are new or changed since the last look, oldest first."""
        self._turns = self._turns or deque(self.versions)
        in_turn = [self._turns.popleft() for _ in range(min(len(self._turns), _OTHERS_IN_A_LOOK))]
        changed = []
        for path in {*self._walk(), *self._recent, *in_turn, *self._doubted}:
            if (version := version_of(path)) is None:
                self._forget(path)
            elif version != self.versions.get(path):
                self.versions[path] = version
                changed.append((path, version))
        self._doubted.clear()
        changed.sort(key=lambda pair: (pair[1].modified_ns, pair[0]))
        for path, _ in changed[-_RECENT_FILES:]:
            self._recent[path] = None
            self._recent.move_to_end(path)
        while len(self._recent) > _RECENT_FILES:
            self._recent.popitem(last=False)
        return changed

    def _forget(self, path: str) -> None:
        """The next listing of its folder finds it again, if it was only out of reach."""
        self.versions.pop(path, None)
        self._recent.pop(path, None)
        parent, name = os.path.split(path)
        if folder := self._folders.get(parent):
            folder.inodes.pop(name, None)

    def _walk(self) -> list[str]:
        """The files that have appeared, or been replaced by a rename."""
        appeared, left, reached = [], [self._root], {}
        while left:
            path = left.pop()
            folder = reached[path] = self._folders.get(path) or _Folder()
            try:
                appeared += self._list_if_changed(path, folder)
                folder.fault = None
            except OSError as error:
                is_removed = isinstance(error, FileNotFoundError) and path != self._root
                if folder.fault != error.strerror and not is_removed:
                    cause = {"folder": path, "cause": error.strerror}
                    log.warning("waiting for a folder that cannot be listed", extra=cause)
                folder.version, folder.fault = None, error.strerror
            left += folder.subfolders
        self._folders = reached
        return appeared

    def _list_if_changed(self, path: str, folder: _Folder) -> list[str]:
        now, version = time.monotonic(), Version.of(Path(path).stat())
        if version != folder.version:
            folder.version, folder.changed_at = version, now
        elif folder.changed_at + _COARSEST_CLOCK_S < folder.listed_at > now - _RELIST_S:
            return []
        appeared, inodes, subfolders = [], {}, []
        with os.scandir(path) as entries:
            for entry in entries:
                name = entry.name
                if entry.is_dir(follow_symlinks=False):
                    if not _is_passed_over(name) and entry.path != self._left_out:
                        subfolders.append(entry.path)
                    continue
                inodes[name] = entry.inode()
                is_new = inodes[name] != folder.inodes.get(name)
                if is_new and not _is_passed_over(name) and not is_document(name):
                    appeared.append(entry.path)
        folder.inodes, folder.subfolders, folder.listed_at = inodes, subfolders, now
        return appeared


def _is_passed_over(name: str) -> bool:
    return _TEMPORARY.fullmatch(name) is not None or _is_litter(Path(name))
