"""Lists what programs can use of the installed metstream: names, signatures, flags and routes.

python tools/describe_api.py tests/released/COMMIT.jsonl

Run it once at each release. tests/unit/test_released_api.py holds later code against the list.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import sys
from collections.abc import Iterator
from copy import copy
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

import typer
from fastapi.openapi.utils import get_openapi

import metstream
from metstream.runtime.settings import Settings
from metstream_services.cli.main import app
from metstream_services.gateway.api import dashboard
from metstream_services.gateway.api.app import create_app

Fact = dict[str, Any]


def public_modules() -> list[str]:
    names = (each.name for each in pkgutil.walk_packages(metstream.__path__, "metstream."))
    return sorted(name for name in names if "._" not in name)


def public_names(module: ModuleType) -> list[str]:
    """Those that it defines or exports on purpose, and not those that it merely imports."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(Path(inspect.getfile(module)).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
        elif isinstance(node, ast.ImportFrom):
            names += [alias.name for alias in node.names if alias.asname == alias.name]
    return sorted({name for name in names if not name.startswith("_") and name != "log"})


def parameters(value: object) -> list[str] | None:
    """As `name`, `*name`, `**name` or `:name` for a keyword, with `=` after an optional one."""
    is_ours = getattr(value, "__module__", "").startswith("metstream")
    if not is_ours or not (inspect.isroutine(value) or inspect.isclass(value) or _wraps(value)):
        return None
    try:
        found = inspect.signature(value).parameters.values()  # type: ignore[arg-type]
    except ValueError:  # an exception's constructor
        return None
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
    return [marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in found]


def _wraps(value: object) -> bool:
    return callable(value) and hasattr(value, "__wrapped__")


def members(cls: type) -> list[str]:
    """Its public methods, properties and fields, and the attributes that its methods set."""
    names = {*getattr(cls, "model_fields", ())}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for base in cls.__mro__:
        if base.__module__.startswith("metstream"):
            names |= {*vars(base), *_set_on_self(base)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _set_on_self(cls: type) -> set[str]:
    functions = (each for each in vars(cls).values() if inspect.isfunction(each))
    file = sys.modules[cls.__module__].__file__
    sources = (inspect.getsource(f) for f in functions if f.__code__.co_filename == file)
    return {
        node.attr
        for source in sources
        for node in ast.walk(ast.parse(f"if True:\n{source}"))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", "") == "self"
    }


def library() -> Iterator[Fact]:
    for path in public_modules():
        module = import_module(path)
        yield {"module": path}
        for name in public_names(module):
            value = getattr(module, name)
            fact = {"module": path, "name": name, "parameters": parameters(value)}
            if inspect.isclass(value) and value.__module__.startswith("metstream"):
                fact["members"] = {m: parameters(getattr(value, m, None)) for m in members(value)}
            yield fact


def commands(command: Any = None, words: str = "metstream") -> Iterator[Fact]:
    command = command or typer.main.get_command(app)
    options = [each for each in command.params if each.param_type_name == "option"]
    yield {
        "command": words,
        "flags": {
            flag: "switch" if each.is_flag else "values" if each.multiple else "value"
            for each in options
            for flag in (*each.opts, *each.secondary_opts)
        },
        "required": [each.opts[0] for each in options if each.required],
        "arguments": [
            each.name + "..." * (each.nargs == -1) + "=" * (not each.required)
            for each in command.params
            if each not in options
        ],
    }
    for word, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{words} {word}")


def routes() -> Iterator[Fact]:
    gateway = MagicMock(settings=Settings(), read_token=None)
    unlisted = [copy(route) for route in dashboard.router.routes]
    for route in unlisted:
        route.include_in_schema = True  # type: ignore[attr-defined]
    documents = (
        create_app(gateway).openapi(),
        get_openapi(title="-", version="-", routes=unlisted),
    )
    for path, methods in (item for each in documents for item in each["paths"].items()):
        for method, operation in methods.items():
            given = operation.get("parameters", ())
            yield {
                "route": f"{method.upper()} {path}",
                "parameters": [p["name"] + "=" * (not p.get("required")) for p in given],
            }


if __name__ == "__main__":
    facts = [*library(), *commands(), *routes()]
    lines = (json.dumps(fact, separators=(",", ":")) + "\n" for fact in facts)
    Path(sys.argv[1]).write_text("".join(lines), encoding="utf-8")
