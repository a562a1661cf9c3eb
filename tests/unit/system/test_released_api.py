"""Every released name, signature, flag and route still works. tools/describe_api.py listed them."""

import inspect
import json
import re
from importlib import import_module

import describe_api
import pytest

from metstream._moved import MOVED
from support.places import PROJECT

RELEASED = [
    json.loads(line)
    for path in sorted(PROJECT.glob("tests/released/*.jsonl"))
    for line in path.read_text().splitlines()
]
MODULES = sorted({fact["module"] for fact in RELEASED if "module" in fact})


def broken_calls(released, now):
    """Why some call that fitted the released parameters fails today."""
    if released is None:
        return []
    if now is None:
        return ["it can no longer be called"]
    old, new = ({each.strip(":="): each for each in given} for given in (released, now))
    old_order, new_order = ([p.rstrip("=") for p in g if p[0] not in ":*"] for g in (released, now))
    faults = [f"{name} is gone" for name in old if name not in new]
    faults += [
        f"{name} is now required"
        for name, each in new.items()
        if each[0] != "*" and each[-1] != "=" and old.get(name, "=")[-1] == "="
    ]
    return faults + ["the order has changed"] * (new_order[: len(old_order)] != old_order)


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        (["a", "b=", "new=", ":c=", ":d="], []),
        (["a=", "b=", "c="], []),
        (["a", "b", ":c="], ["b is now required"]),
        (["a", "b=", ":c=", ":d"], ["d is now required"]),
        (["a", "b="], ["c is gone"]),
        (["a", "new=", "b=", ":c="], ["the order has changed"]),
        (["a", ":b=", ":c="], ["the order has changed"]),
    ],
)
def test_the_comparison_tells_additions_from_breaks(now, faults):
    assert broken_calls(["a", "b=", ":c="], now) == faults


def broken_uses(fact, module):
    if not hasattr(module, fact["name"]):
        return ["it is gone"]
    value = getattr(module, fact["name"])
    faults = broken_calls(fact["parameters"], describe_api.parameters(value))
    present = describe_api.members(value) if inspect.isclass(value) else ()
    for member, released in fact.get("members", {}).items():
        now = describe_api.parameters(getattr(value, member, None))
        own = broken_calls(released, now) if member in present else ["it is gone"]
        faults += [f"{member}: {fault}" for fault in own]
    return faults


def test_every_released_name_imports_and_takes_its_arguments():
    modules = {name: import_module(name) for name in MODULES}
    assert "metstream.drought" in modules
    assert [
        f"{fact['module']}.{fact['name']}: {fault}"
        for fact in RELEASED
        if "name" in fact
        for fault in broken_uses(fact, modules[fact["module"]])
    ] == []


def test_a_new_public_module_is_supported_or_holds_released_names():
    page = (PROJECT / "docs/library.md").read_text()
    supported = re.findall(r"^\| `(metstream\.\w+)` \|", page, re.M)
    homes = [f"metstream.{place.partition(':')[0]}" for place in MOVED.values()]
    allowed = {*MODULES, *supported, *homes, *(home.rpartition(".")[0] for home in homes)}
    assert set(supported) <= set(describe_api.public_modules()) <= allowed


def test_every_released_command_takes_its_flags_and_arguments():
    today = {fact["command"]: fact for fact in describe_api.commands()}
    for released in (fact for fact in RELEASED if "command" in fact):
        now = today[released["command"]]
        for flag, kind in released["flags"].items():
            allowed = (kind, "values") if kind == "value" else (kind,)
            assert now["flags"].get(flag) in allowed, (released["command"], flag)
        assert set(now["required"]) <= set(released["required"]), released["command"]
        assert broken_calls(released["arguments"], now["arguments"]) == [], released["command"]


def test_every_released_route_takes_its_parameters():
    today = {fact["route"]: fact["parameters"] for fact in describe_api.routes()}
    for released in (fact for fact in RELEASED if "route" in fact):
        old, new = released["parameters"], today[released["route"]]
        named = ([f":{each}" for each in given] for given in (old, new))
        assert broken_calls(*named) == [], released["route"]
