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
    "runtime.letters": "runtime.dead_letters",
    "runtime.presence": "runtime.heartbeats",
    "runtime.step": "runtime.stage",
    "runtime.trial": "runtime.isolation",
    "runtime.step:Service": "runtime.stage:Stage",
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
