"""The settings that name somebody else's topics."""

import pytest

from metstream.errors import InputError
from metstream.runtime.settings import load_settings


def test_one_topic_may_be_given_without_a_list(tmp_path):
    (tmp_path / "metstream.toml").write_text('[kafka_inputs]\n"obs.hourly" = "aws"')
    assert load_settings().kafka_inputs == {"obs.hourly": ("aws",)}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"kafka_inputs": {"hourly": ["aws"]}}, "'hourly' is not an input; choose from reference"),
        ({"kafka_inputs": {"obs.hourly": ["aws"], "obs.daily": ["aws"]}}, "the topic aws twice"),
        ({"kafka_inputs": {"obs.daily": ["metstream.station.days"]}}, "metstream's own topics"),
        ({"kafka_copies": ["aws"]}, "aws, which kafka_inputs does not"),
    ],
)
def test_a_mapping_that_cannot_work_is_named(given, cause):
    with pytest.raises(InputError, match=cause):
        load_settings(**given)


def test_the_variables_that_kubernetes_sets_for_a_service_stop_nothing(monkeypatch):
    monkeypatch.setenv("METSTREAM_KAFKA_PORT", "tcp://127.0.0.1:9092")
    assert load_settings().up_kafka_port is None
