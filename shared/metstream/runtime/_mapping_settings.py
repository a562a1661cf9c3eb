"""The mappings of a network's own field names. docs/surface-reports.md explains them."""

from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from metstream.formats._mapped.mapping import INPUTS, FieldMapping

_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$")]


def _with_names(mappings: dict[str, FieldMapping]) -> dict[str, FieldMapping]:
    return {name: each.model_copy(update={"name": name}) for name, each in mappings.items()}


Mappings = Annotated[dict[_Name, FieldMapping], AfterValidator(_with_names)]


def check_topics(mappings: Mappings, kafka_inputs: Mapping[str, Collection[str]]) -> None:
    """Raise ValueError unless each topic of a mapping feeds its input, and has no other mapping."""
    owners: dict[str, str] = {}
    for name, mapping in mappings.items():
        for topic in mapping.topics:
            if topic not in kafka_inputs.get(ours := INPUTS[mapping.makes], ()):
                raise ValueError(f"mappings.{name}.topics: kafka_inputs has no {topic} for {ours}")
            if owners.setdefault(topic, name) != name:
                raise ValueError(f"mappings.{name}.topics: {topic} has the mapping {owners[topic]}")
