"""The indices of GB/T 20481 on NumPy arrays. docs/drought-library.md has examples."""

from .science.drought.daily_indices import DailyMci, daily_spi, mci
from .science.drought.events import Episode, Event, EventRule, episodes_in, events_in
from .science.drought.grades import GRADE_NAMES, GRADE_NAMES_ZH, grades
from .science.drought.indices import mi, pa, pdsi, spei, spi, thornthwaite
from .science.drought.pet import penman_monteith_mm as penman_monteith

__all__ = [
    "GRADE_NAMES",
    "GRADE_NAMES_ZH",
    "DailyMci",
    "Episode",
    "Event",
    "EventRule",
    "daily_spi",
    "episodes_in",
    "events_in",
    "grades",
    "mci",
    "mi",
    "pa",
    "pdsi",
    "penman_monteith",
    "spei",
    "spi",
    "thornthwaite",
]
