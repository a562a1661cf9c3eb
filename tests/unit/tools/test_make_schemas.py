import json
import subprocess
import sys
from functools import reduce

import jsonschema
import pytest
import yaml

from metstream.messages.contracts import json_schemas
from metstream.messages.topics import TOPICS
from support.places import DATA, PROJECT, needs_data

SCHEMAS = PROJECT / "schemas"


def asyncapi():
    return yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text(encoding="utf-8"))


def test_the_committed_schemas_have_not_drifted_from_the_models(tmp_path):
    subprocess.run(
        [sys.executable, PROJECT / "tools/make_schemas.py", tmp_path / "new"], check=True
    )
    fresh = {path.name: path.read_bytes() for path in (tmp_path / "new").iterdir()}
    kept = {path.name: path.read_bytes() for path in SCHEMAS.iterdir() if path.suffix != ".md"}
    assert [name for name in fresh | kept if fresh.get(name) != kept.get(name)] == [], (
        "run `make schemas`"
    )


@pytest.mark.parametrize("name", json_schemas())
def test_each_example_follows_its_schema(name):
    schema = json.loads((SCHEMAS / f"{name}.schema.json").read_bytes())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    assert not validator.is_valid({})
    if not (example := SCHEMAS / f"{name}.example.json").exists():
        pytest.skip("the demo's data do not bring one about")
    assert list(validator.iter_errors(json.loads(example.read_bytes()))) == []


@needs_data
def test_the_asyncapi_document_follows_the_specification():
    specification = json.loads((DATA / "schemas/asyncapi-3.0.0.schema.json").read_bytes())
    assert list(jsonschema.Draft7Validator(specification).iter_errors(asyncapi())) == []


def test_the_asyncapi_document_has_every_topic_and_its_references_resolve():
    document = asyncapi()

    def references(node):
        if isinstance(node, dict):
            yield from [node["$ref"]] if "$ref" in node else []
            node = list(node.values())
        for child in node if isinstance(node, list) else []:
            yield from references(child)

    assert set(document["channels"]) == set(TOPICS)
    for reference in references(document):
        assert reduce(dict.get, reference.split("/")[1:], document), reference
