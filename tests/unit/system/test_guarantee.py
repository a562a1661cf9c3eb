"""Whatever the order, batching or repetition, the last products equal a clean run's."""

from hypothesis import given, settings
from hypothesis import strategies as st

from support import scenario
from support.memory import Pipeline


def run(*batches):
    pipeline = Pipeline(**scenario.SMALL_GRID)
    scenario.stock(pipeline.settings)
    for batch in (scenario.settled(), *batches):
        for record in scenario.as_records(batch):
            pipeline.send(*record)
    finals = {topic: pipeline.final(topic) for topic in scenario.COMPARED}
    return finals | {"open hazards": scenario.open_hazards(pipeline.final("alerts"))}


def test_shuffled_repeated_and_corrected_input_ends_as_a_clean_run():
    first, corrections = scenario.observations()
    clean = run(first + corrections)
    assert [topic for topic, products in clean.items() if not products] == []

    @settings(max_examples=8)
    @given(st.randoms(use_true_random=True), st.integers(8, 80))
    def check(random, size):
        jumbled = first + corrections + random.sample(first, 60)
        random.shuffle(jumbled)
        assert run(*(jumbled[at : at + size] for at in range(0, len(jumbled), size))) == clean

    check()
