"""Applies a promoted replay to a live partition: stages the replay's state, and switches to it."""

import base64
from collections.abc import Sequence

from metstream.messages.packs import Pack
from metstream.messages.promotion import PromotionRow

from .records import Emission
from .stage import Outcome
from .state import State


def promote(state: State, pack: Pack, keep: Sequence[str]) -> Outcome:
    outcome = Outcome()
    for row in pack.rows:
        assert isinstance(row, PromotionRow)
        if row.action == "begin":
            state.restage()
        elif row.action == "state":
            state.staged[row.key] = base64.b64decode(row.value)
        elif row.action == "more":
            state.extend_staged(row.key, base64.b64decode(row.value))
        elif row.action == "switch":
            state.switch(keep)
        else:
            names = (row.topic, row.key, row.subject)
            outcome.emissions.append(
                Emission(*names, row.time_s, row.arrival_ms, row.value.encode())
            )
    return outcome
