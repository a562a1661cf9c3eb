"""The topic table, from the inputs and the pipeline. Names here lack the namespace."""

from dataclasses import replace

from metstream._legacy.packs import CodedHoursPack

from ._topology import GATEWAY, INTAKE, PIPELINE, STAGES, StageSpec, stages_of
from .deliveries import DELIVERIES, DeliveryEntry
from .observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from .packs import KINDS, HourTablePack
from .products import DeadLetter
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .topic import Topic as Topic
from .topic import pack_topic, product_topic

OBS_HOURLY = "obs.hourly"
OBS_DAILY = "obs.daily"
OBS_SOUNDINGS = "obs.soundings"
OBS_TRACKS = "obs.tracks"
OBS_MINUTES = "obs.minutes"
OBS_RADAR = "obs.radar"
REFERENCE = "reference"
PACKS_SURFACE = STAGES["surface"].topic
PACKS_DROUGHT = STAGES["drought"].topic
PACKS_PROVINCES = STAGES["provinces"].topic
PACKS_SOUNDINGS = STAGES["soundings"].topic
PACKS_TYPHOON = STAGES["typhoon"].topic
PACKS_RAINRATE = STAGES["rainrate"].topic
PACKS_HUMIDITY = STAGES["humidity"].topic
PACKS_VOLUMES = STAGES["volumes"].topic
PACKS_ALERTS = STAGES["alerts"].topic
PACKS_SILENCE = STAGES["silence"].topic

JSON_TYPE = "application/json"
TEMP_TYPE = "text/plain"
BUFR_TYPE = "application/bufr"
XML_TYPE = "application/xml"
# What a topic takes besides JSON. Reports are told by their content, so the header is optional.
RAW_TYPES = {
    OBS_HOURLY: (TEMP_TYPE, BUFR_TYPE, XML_TYPE),
    OBS_SOUNDINGS: (TEMP_TYPE, BUFR_TYPE),
    OBS_TRACKS: (TEMP_TYPE,),
}


def _pack_topic(stage: StageSpec) -> Topic:
    kinds = dict.fromkeys(KINDS[row] for rows in stage.takes.values() for row in rows)
    summary = f"Input of the stage {stage.name}"
    topic = pack_topic(stage.topic, summary, *kinds, single_partition=stage.single_partition)
    tables = (HourTablePack, CodedHoursPack) if "hours" in kinds else ()
    return replace(topic, models=(*topic.models, *tables))


INPUT_TOPICS = (
    Topic(
        REFERENCE,
        "Station entries and calibrations",
        (Station, DroughtCalibration, SoundingCalibration, HumidityCalibration),
        True,
    ),
    Topic(
        OBS_HOURLY,
        "Hourly station observations, decoded or as they were sent",
        (HourlyObservation,),
    ),
    Topic(OBS_DAILY, "Reported station days", (DailyObservation,)),
    Topic(OBS_SOUNDINGS, "Ascents, decoded or as they were sent", (SoundingObservation,)),
    Topic(OBS_TRACKS, "Tropical cyclone fixes", (Fix,)),
    Topic(OBS_MINUTES, "Rain over 1 to 30 minutes", (RainIntervals,)),
    Topic(OBS_RADAR, "References to radar volumes in the store", (RadarVolume,)),
)
PACK_TOPICS = tuple(map(_pack_topic, PIPELINE))
_PRODUCTS = {product: summary for stage in PIPELINE for product, summary in stage.emits.items()}
PRODUCT_TOPICS = (
    *(product_topic(product, summary) for product, summary in _PRODUCTS.items()),
    product_topic(DeadLetter, "Refused input"),
)
_DELIVERIES = Topic(DELIVERIES, "Internal: what each webhook has been sent", (DeliveryEntry,), True)
TOPICS = {
    topic.name: topic for topic in (*INPUT_TOPICS, *PACK_TOPICS, *PRODUCT_TOPICS, _DELIVERIES)
}

# What each service reads. Each comes after those that feed it.
SERVICE_INPUTS: dict[str, tuple[str, ...]] = {
    INTAKE: tuple(topic.name for topic in INPUT_TOPICS),
    **{each.service: tuple(own.topic for own in stages_of(each.service)) for each in PIPELINE},
    GATEWAY: (REFERENCE, OBS_TRACKS, *(topic.name for topic in PRODUCT_TOPICS)),
}


def mapped_name(input_topic: str, theirs: str) -> str:
    """Our name for a network's own topic that feeds an input: `obs.hourly@aws.north`."""
    return f"{input_topic}@{theirs}"


def input_of(topic: str) -> str:
    """The input that a network's own topic feeds. Any other name is returned as it is."""
    return topic.partition("@")[0]


def stage_name(topic: str) -> str:
    """The stage that a topic of packs feeds. A service's first stage has its name."""
    return topic.removeprefix("packs.")
