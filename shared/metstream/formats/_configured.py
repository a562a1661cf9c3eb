"""Hands the settings that readers need to them, alike for files, records and POST bodies."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ._mapped.naming import Mappings, named
from .reading import ReadOptions


class ReaderSettings(Protocol):
    """The part of `Settings` that readers need."""

    @property
    def bufr_tables(self) -> Path | None: ...

    @property
    def zfile_day_start_hour(self) -> int: ...

    @property
    def mappings(self) -> Mappings: ...


def with_settings(options: ReadOptions, settings: ReaderSettings) -> ReadOptions:
    """The user's flags, or a record's headers, completed by the settings."""
    if options.mapping_name is not None:
        options = replace(options, mapping=named(options.mapping_name, settings.mappings))
    return replace(
        options,
        bufr_tables=settings.bufr_tables,
        zfile_day_start_hour=settings.zfile_day_start_hour,
    )
