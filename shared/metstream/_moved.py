"""Keeps released import paths working after their code has moved or been renamed.

Only programs written against an earlier release come through here. The project's own code
imports from the new places.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# From the released place to today's, within `metstream`. Both are a module, or `module:name`.
MOVED = {
    "formats.a_files": "formats.stations.a_files",
    "formats.cells": "formats.table.cells",
    "formats.cma_monthly": "formats.stations.cma_monthly",
    "formats.columns": "formats.table.columns",
    "formats.grid": "formats.table.grid",
    "formats.headers": "formats.table.headers",
    "formats.hourly_json": "formats.stations.hourly_json",
    "formats.intervals": "formats.table.intervals",
    "formats.layouts": "formats.table.layouts",
    "formats.micaps": "formats.stations.micaps",
    "formats.moenv": "formats.stations.moenv",
    "formats.parquet": "formats.table.parquet",
    "formats.plan": "formats.table.plan",
    "formats.positions": "formats.table.positions",
    "formats.survey": "formats.table.survey",
    "formats.units": "formats.table.units",
    "formats.values": "formats.table.values",
    "formats.vocabulary": "formats.table.vocabulary",
    "formats.workbooks": "formats.table.workbooks",
    "messages.alert_topics": "_released.alert_topics",
    "messages.hours:RowT": "messages.columns:RowT",
    "messages.hours:coded_names": "messages.columns:coded_names",
    "messages.hours:columns_of": "messages.columns:columns_of",
    "messages.hours:or_none": "messages.columns:or_none",
    "messages.hours:rows_from": "messages.columns:rows_from",
    "messages.packs:CalibrationRow": "messages.rows:CalibrationRow",
    "messages.packs:DayRow": "messages.rows:DayRow",
    "messages.packs:FOR_EVERY_PARTITION": "messages.rows:FOR_EVERY_PARTITION",
    "messages.packs:FixRow": "messages.rows:FixRow",
    "messages.packs:GRADE_NOT_ASSESSED": "messages.rows:GRADE_NOT_ASSESSED",
    "messages.packs:GRADE_UNKNOWN": "messages.rows:GRADE_UNKNOWN",
    "messages.packs:GaugeRow": "messages.rows:GaugeRow",
    "messages.packs:GradeRow": "messages.rows:GradeRow",
    "messages.packs:HourRow": "messages.hours:HourRow",
    "messages.packs:LinesRow": "messages.rows:LinesRow",
    "messages.packs:NEVER_ISSUED": "messages.versions:NEVER_ISSUED",
    "messages.packs:PartRow": "messages.rows:PartRow",
    "messages.packs:ProfileRow": "messages.rows:ProfileRow",
    "messages.packs:ROW_BITS": "messages.hours:ROW_BITS",
    "messages.packs:RainRow": "messages.rows:RainRow",
    "messages.packs:RangesRow": "messages.rows:RangesRow",
    "messages.packs:Row": "messages.rows:Row",
    "messages.packs:StationRow": "messages.rows:StationRow",
    "messages.packs:Version": "messages.versions:Version",
    "messages.packs:VolumeRow": "messages.rows:VolumeRow",
    "messages.packs:WetRow": "messages.rows:WetRow",
    "messages.packs:replaces": "messages.versions:replaces",
    "messages.packs:sequence_number": "messages.rows:sequence_number",
    "messages.packs:version": "messages.versions:version",
    "messages.series": "_legacy.series",
    "runtime.bitpack": "messages.bitpack",
    "runtime.compact": "_released.tables",
    "runtime.ledger": "_released.retention",
    "runtime.letters": "runtime.dead_letters",
    "runtime.presence": "runtime.heartbeats",
    "runtime.shelf": "_released.retention",
    "runtime.state:STATE_FORMAT": "runtime.state.table:STATE_FORMAT",
    "runtime.state:refuse_newer": "runtime.state.table:refuse_newer",
    "runtime.step": "runtime.stage",
    "runtime.step:Service": "runtime.stage:Stage",
    "runtime.struct_table": "_released.tables",
    "runtime.trial": "runtime.isolation",
}


class _MovedModuleLoader(Loader):
    """Puts the module itself in the old place, so that both paths give the same objects."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"metstream.{MOVED[_short(module.__name__)]}")


class _MovedNamesLoader(SourceFileLoader):
    """Loads a module as usual, and has it look up the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        def moved_name(name: str) -> object:
            if name not in _NAMES[_short(self.name)]:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            path, _, new_name = _NAMES[_short(self.name)][name].partition(":")
            return getattr(import_module(f"metstream.{path}"), new_name)

        super().exec_module(module)
        module.__getattr__ = moved_name  # type: ignore[method-assign]


class MovedFinder(MetaPathFinder):
    """Tells Python's import system of the table."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("metstream."):
            return None
        if _short(name) in MOVED:
            return ModuleSpec(name, _MovedModuleLoader())
        spec = PathFinder.find_spec(name, path) if _short(name) in _NAMES else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _MovedNamesLoader(name, spec.loader.path)
        return spec


def _short(module: str) -> str:
    return module.removeprefix("metstream.")


def _names_by_module() -> dict[str, dict[str, str]]:
    """The moved names, under today's name for the module that they have left."""
    names: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            names.setdefault(MOVED.get(module, module), {})[name] = new
    return names


_NAMES = _names_by_module()
