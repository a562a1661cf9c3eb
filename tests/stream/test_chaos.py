"""Short fault runs. `make chaos` is the long one."""

import pytest

from chaos.run import MIX, fault_run


def test_every_kind_of_fault_changes_no_final_product(tmp_path):
    assert fault_run(tmp_path, seed=7, count=len(MIX)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sabotage", "kind", "symptom"),
    [
        ("outbox", "kill_at_send", "differ from the clean run"),
        ("revisions", "empty_redis", "ids have two contents"),
    ],
)
def test_the_run_fails_when_the_guarantee_is_broken(tmp_path, sabotage, kind, symptom):
    wrong = fault_run(
        tmp_path, seed=7, count=1 + 3 * (kind == "empty_redis"), sabotage=sabotage, kinds=[kind]
    )
    assert symptom in " ".join(wrong)
