"""A station's record for one kind of hazard, and the messages that bring subscribers up to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from metstream.messages.alerts import SEVERITIES, Ending, Notice
from metstream.science.days import DAY_S

from .lives import Herald, Life
from .spells import Fact, Spell

NEVER_S = -(2**40)


@dataclass
class Case:
    facts: dict[int, Fact] = field(default_factory=dict)
    lives: dict[int, Life] = field(default_factory=dict)  # by the time of their first fact
    revision: int = 0
    lapsed_s: int = NEVER_S  # spells that end by this time have run out on the clock
    tidied_ms: int = 0

    def tell(
        self,
        found: Mapping[int, tuple[Spell, Notice]] | None,
        reached_s: int,
        herald: Herald,
        is_open: Callable[[int], bool],
        is_more_awaited: bool,
    ) -> None:
        """`found` is every spell by its first time, or None if no rule watches the station.

        `is_open` says whether the station was open at a time. While more is awaited, only the
        clock ends a live alert.
        """
        for first_s in sorted(self.lives.keys() - (found or {}).keys()):
            if (life := self.lives.pop(first_s)).is_open:
                herald.cancel(life, _why_gone(first_s, life, found, is_open(life.last_s)))
        for spell, notice in (found or {}).values():
            ends_s, told = spell.ends_s, self.lives.get(spell.first_s)
            is_held = is_more_awaited and told is not None and told.is_open and told.is_live
            passed_s = self.lapsed_s if is_held else max(reached_s, self.lapsed_s)
            has_passed = ends_s is not None and ends_s <= passed_s
            self._tell_one(spell, notice, spell.is_closed or has_passed, herald)
        self.revision = herald.revision

    def tidy(self, horizon_s: int, arrival_ms: int) -> None:
        """Forget what ended before the horizon. Once a day, to spare a file in progress."""
        if arrival_ms - self.tidied_ms < 1000 * DAY_S:
            return
        current = (s for s, life in self.lives.items() if life.is_open or life.last_s >= horizon_s)
        keep_from_s = min([horizon_s, *current])
        self.facts = {s: fact for s, fact in self.facts.items() if s >= keep_from_s}
        self.lives = {s: life for s, life in self.lives.items() if s >= keep_from_s}
        self.tidied_ms = arrival_ms

    def _tell_one(self, spell: Spell, notice: Notice, is_over: bool, herald: Herald) -> None:
        life = self.lives.get(spell.first_s)
        is_current = not is_over and herald.is_live(spell.last_s)
        if life and life.is_open and is_current and not life.is_live:
            herald.cancel(life, "replaced")  # live subscribers need an Alert of their own
        if life is None or (not life.is_open and (not is_over or _is_worse(notice, life.notice))):
            life = self.lives[spell.first_s] = herald.alert(notice, spell.last_s)
        life.last_s = spell.last_s
        if life.is_open:
            before, life.notice = life.notice, notice
            if notice.severity != before.severity or (notice != before and not is_over):
                herald.update(life)
            if is_over:
                herald.cancel(life, spell.ending)


def _is_worse(new: Notice, old: Notice) -> bool:
    return SEVERITIES.index(new.severity) > SEVERITIES.index(old.severity)


def _why_gone(
    first_s: int, life: Life, found: Mapping[int, tuple[Spell, Notice]] | None, was_open: bool
) -> Ending:
    if found is None:
        return "unwatched"
    spells = (spell for spell, _ in found.values())
    overlaps = any(s.first_s <= life.last_s and first_s <= s.last_s for s in spells)
    return "replaced" if overlaps else "corrected" if was_open else "unwatched"
