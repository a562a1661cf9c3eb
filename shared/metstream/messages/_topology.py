"""The pipeline, declared once: a row for each stage.

The topics, the routes between them, the list of services and a replay's plan follow from it.
Intake, which has no state, and the gateway, which reads every product, are not stages.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .alerts import Alert, Heartbeat
from .drought import DroughtDay, DroughtEvent, DroughtMonth, ProvinceDay
from .hours import HourRow
from .humidity import HumidityError, HumidityVolume, WetHour
from .products import Product, StationDay
from .promotion import PromotionRow
from .rainrate import RainStatistic
from .rows import (
    REFERENCE_ROWS,
    CalibrationRow,
    DayRow,
    FixRow,
    GaugeRow,
    GradeRow,
    HourReportRow,
    LinesRow,
    PartDayRow,
    PartRow,
    ProfileRow,
    RainRow,
    RangesRow,
    Row,
    StationRow,
    VolumeRow,
    WetRow,
    kind_of,
)
from .signals import CoverageRow, SeenRow, SignalRow, TickRow, TrialRow
from .soundings import CheckedSounding, SoundingMonth
from .typhoon import TyphoonDay, TyphoonIndex, TyphoonStorm

INTAKE = "intake"
GATEWAY = "gateway"
OUTSIDE = "outside"  # the sender of rows that come from a clock or a command


@dataclass(frozen=True)
class StageSpec:
    """One stateful stage. Its code is in `services/NAME`, or in `services/PART_OF/NAME`."""

    name: str
    # By sender, the rows that it reads. Those of one step are sent in this order.
    takes: Mapping[str, tuple[type[Row], ...]]
    emits: Mapping[type[Product], str]  # each product, with a line for the topic table
    part_of: str | None = None  # the service that runs it, if it is not a service of its own
    single_partition: bool = False  # for results that span the network
    keeps_latest: type[Product] | None = None  # a daily product, kept where all can read it
    short_memory: bool = False  # a replay of some days needs only the month about them
    replayed: bool = True

    @property
    def service(self) -> str:
        return self.part_of or self.name

    @property
    def topic(self) -> str:
        """The topic of packs that feeds it."""
        return f"packs.{self.name}"


# Each comes after the stages that feed it.
PIPELINE = (
    StageSpec(
        "surface",
        # Reports first. Stored plain hours have no `seq`, so they lose a tie to what comes later.
        takes={INTAKE: (HourReportRow, HourRow, DayRow)},
        emits={StationDay: "Checked station days"},
        short_memory=True,
    ),
    StageSpec(
        "drought",
        # Part days first, or the next day would go out without them.
        takes={INTAKE: (StationRow, CalibrationRow), "surface": (PartDayRow, DayRow)},
        emits={
            DroughtDay: "The daily drought index",
            DroughtMonth: "The monthly drought indices",
            DroughtEvent: "Drought events at stations",
        },
        keeps_latest=DroughtDay,
    ),
    StageSpec(
        "provinces",
        takes={"drought": (GradeRow,)},
        emits={ProvinceDay: "The share of a province's stations in each drought grade"},
        part_of="drought",
    ),
    StageSpec(
        "soundings",
        takes={INTAKE: (StationRow, RangesRow, PartRow)},
        emits={
            CheckedSounding: "Checked ascents",
            SoundingMonth: "Each station's ascents and flag rates, by month",
        },
        short_memory=True,
    ),
    StageSpec(
        "typhoon",
        takes={INTAKE: (StationRow, FixRow), "surface": (GaugeRow,)},
        emits={
            TyphoonDay: "Station days with typhoon rain or wind",
            TyphoonIndex: "Typhoon indices by month and year",
            TyphoonStorm: "Each storm's stations, peaks and share of the index",
        },
        single_partition=True,
    ),
    StageSpec(
        "rainrate",
        takes={INTAKE: (StationRow, RainRow), "surface": (RainRow,)},
        emits={RainStatistic: "Rain rates by percentage of time, from gauges and the ITU maps"},
    ),
    StageSpec(
        "humidity",
        takes={INTAKE: (LinesRow,), "surface": (WetRow,)},
        emits={
            WetHour: "Reflectivity and humidity of wet station hours",
            HumidityError: "Each station's running bias and RMSE of that humidity",
        },
    ),
    StageSpec(
        "volumes",
        takes={INTAKE: (StationRow, VolumeRow), "soundings": (ProfileRow,)},
        emits={HumidityVolume: "References to grids of humidity from radar volumes"},
        part_of="humidity",
    ),
    StageSpec(
        "alerts",
        takes={
            INTAKE: (StationRow,),
            "surface": (CoverageRow, SignalRow),
            **dict.fromkeys(("drought", "soundings", "typhoon", "humidity"), (SignalRow,)),
            OUTSIDE: (TickRow, TrialRow),
        },
        emits={Alert: "Each hazard's Alert, Updates and Cancel"},
    ),
    StageSpec(
        "silence",
        takes={INTAKE: (StationRow,), "surface": (SeenRow,), OUTSIDE: (TickRow,)},
        emits={
            Alert: "Each hazard's Alert, Updates and Cancel",
            Heartbeat: "Signs of life from the alerts service",
        },
        part_of="alerts",
        single_partition=True,
        replayed=False,  # silence is of the clock, and not of history
    ),
)
STAGES = {stage.name: stage for stage in PIPELINE}


def row_types(pipeline: Iterable[StageSpec]) -> dict[str, type[Any]]:
    """Each type of row that a stage takes, under the `kind` of its packs."""
    found: dict[str, type[Any]] = {}
    taken: list[Any] = [t for each in pipeline for own in each.takes.values() for t in own]
    for row_type in [*taken, PromotionRow]:
        kind, name = kind_of(row_type), row_type.__name__
        if row_type._fields[1:3] != ("seq", "arrival_ms"):
            raise TypeError(f"{name} must start with its key, seq and arrival_ms")
        if found.setdefault(kind, row_type) is not row_type:
            raise TypeError(f"{name} and {found[kind].__name__} both have the kind {kind!r}")
    return found


def stages_of(service: str) -> list[StageSpec]:
    return [stage for stage in PIPELINE if stage.service == service]


def routes_from(sender: str) -> dict[type[Row], tuple[str, ...]]:
    """The topics to which each type of a sender's rows goes, with reference data first."""
    routes: dict[type[Row], tuple[str, ...]] = {}
    for stage in PIPELINE:
        for row_type in stage.takes.get(sender, ()):
            routes[row_type] = (*routes.get(row_type, ()), stage.topic)
    return dict(sorted(routes.items(), key=lambda route: route[0] not in REFERENCE_ROWS))


def feeders_of(service: str) -> set[str]:
    """The other services whose rows reach this one, directly or not."""
    senders = (name for stage in stages_of(service) for name in stage.takes if name in STAGES)
    direct = {STAGES[name].service for name in senders} - {service}
    return direct.union(*map(feeders_of, direct))
