"""Lists the files of a folder or a zip archive."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePath

from metstream.errors import InputError

from .text import inflate, is_workbook, is_zip, member_names, open_zip

_LITTER = re.compile(r"\..*|~\$.*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)
_DOCUMENT = re.compile(r"(readme|licen[cs]e).*|.*\.(md|pdf|docx?|png|jpe?g)", re.IGNORECASE)
_MOST_MEMBERS = 20_000


def is_document(name: str) -> bool:
    """Whether a file's name shows it to be a README, licence, document or picture."""
    return _DOCUMENT.fullmatch(PurePath(name).name) is not None


def _is_litter(path: PurePath) -> bool:
    return any(_LITTER.fullmatch(part) for part in path.parts if part != "..")


def files_in(folder: Path) -> list[Path]:
    """The files of a folder at any depth, sorted by name, without hidden ones."""
    found = (path for path in folder.rglob("*") if not _is_litter(path.relative_to(folder)))
    return sorted(path for path in found if not path.is_dir())


def is_archive(data: bytes) -> bool:
    return is_zip(data) and not is_workbook(data)


def members(data: bytes, most_bytes: int) -> Iterator[tuple[str, bytes]]:
    """The names and contents of a zip archive's files, by name. The limit is on their sum."""
    archive, spent_bytes = open_zip(data), 0
    names = sorted({name for name in member_names(archive) if not _is_litter(PurePath(name))})
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this is a document, but not an xlsx workbook; save it as xlsx or CSV")
    if len(names) > _MOST_MEMBERS:
        raise InputError(f"the archive holds over {_MOST_MEMBERS:,} files; unpack it")
    for name in names:
        content = inflate(partial(archive.open, name), most_bytes, spent_bytes)
        spent_bytes += len(content)
        yield name, content
