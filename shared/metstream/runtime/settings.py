"""Settings: from flags, then METSTREAM_* variables, then metstream.toml."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import unquote

import platformdirs
from pydantic import AfterValidator, Field, SecretStr, ValidationError, model_validator
from pydantic_settings import (
    BaseSettings,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
    TomlConfigSettingsSource,
)

from metstream.errors import InputError
from metstream.messages.fields import StationId, describe
from metstream.messages.reference import RegionName
from metstream.messages.topics import TOPICS
from metstream.science.days import DayBoundary
from metstream.science.provinces import province_name

from ._feeding_settings import FeedingSettings
from ._kafka.settings import KafkaSettings
from ._mapping_settings import Mappings, check_topics
from ._redis.settings import RedisSettings
from ._registry_settings import RegistrySettings
from ._setting_types import Folder as Folder
from .alert_settings import AlertSettings
from .gateway_settings import GatewaySettings

SETTINGS_FILE = "metstream.toml"
_QUOTED_SECRET = r"((?:password|token|secret|redis|store)\w*: [^;]*?) \(got .*"
_MOST_GRID_CELLS = 20_000_000

Namespace = Annotated[
    str,
    Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"),
    AfterValidator(lambda name: name.removesuffix(".")),
]
Province = Annotated[str, AfterValidator(province_name)]
Stations = frozenset[StationId] | Path  # a file of them, or of GeoJSON
Share = Annotated[float, Field(gt=0, lt=1)]
Scales = Annotated[
    tuple[Annotated[int, Field(ge=1, le=48)], ...],
    Field(min_length=1),
    AfterValidator(lambda scales: tuple(sorted(set(scales)))),
]
Percents = Annotated[
    tuple[Annotated[float, Field(ge=1e-6, le=100)], ...],
    Field(min_length=1),
    AfterValidator(lambda percents: tuple(sorted({float(f"{p:g}") for p in percents}))),
]
Factor = Annotated[float, Field(gt=0, le=10)]
Years = Annotated[tuple[int, int], AfterValidator(lambda years: (min(years), max(years)))]
MonthlyFactors = Annotated[
    tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=12, max_length=12)
]


class Settings(
    BaseSettings,
    KafkaSettings,
    RedisSettings,
    RegistrySettings,
    AlertSettings,
    GatewaySettings,
    FeedingSettings,
):
    """Every setting. docs/settings.md explains them."""

    model_config = SettingsConfigDict(
        env_prefix="METSTREAM_",
        env_ignore_empty=True,
        toml_file=SETTINGS_FILE,
        frozen=True,
        allow_inf_nan=False,
    )

    home: Folder = Field(default_factory=lambda: platformdirs.user_data_path("metstream"))
    cache: Folder = Field(default_factory=lambda: platformdirs.user_cache_path("metstream"))
    store: str | None = Field(None, repr=False)
    namespace: Namespace = "metstream"
    worker_id: str | None = None
    session_timeout_s: float = Field(10, ge=1, le=300)
    stall_s: float = Field(120, gt=0)
    metrics_host: str = "127.0.0.1"
    metrics_port: int = Field(0, ge=0, le=65535)
    broker: Literal["apache", "fallback", "stand-in"] | None = None
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    bufr_tables: Folder | None = None

    horizon_days: int = Field(60, ge=1)
    day_end_hour: int = Field(20, ge=1, le=24)
    day_utc_offset_hours: int = Field(8, ge=-12, le=14)
    day_min_hours: int = Field(22, ge=1, le=24)
    zfile_day_start_hour: int = Field(20, ge=0, le=23)
    mappings: Mappings = {}

    drought_pet: Literal["penman-monteith", "thornthwaite"] = "penman-monteith"
    drought_pet_estimates: bool = True
    drought_least_pet_mm: float = Field(10, ge=0)
    drought_gaps: Literal["median", "mean"] = "median"
    drought_day_length: bool = True
    drought_clip: float = Field(3.09, gt=0)
    drought_wind_height_m: float = Field(10, ge=1)
    drought_angstrom: tuple[Share, Share] | None = None
    drought_scales: Scales = (1, 3, 6, 12)
    drought_unbiased_moments: bool = True
    drought_soil_mm: float = Field(100, gt=0)
    drought_topsoil_mm: float = Field(25.4, gt=0)
    drought_event_open_days: int = Field(10, ge=1)
    drought_event_close_days: int = Field(10, ge=1)
    drought_event_unwatched_days: int = Field(60, ge=0)
    drought_pa_above_c: float = 10
    drought_growing_above_c: float = 5
    drought_arid_mm: float = Field(100, ge=0)
    drought_ka: dict[Province, MonthlyFactors] = {}
    drought_station_ka: dict[StationId, MonthlyFactors] = {}
    drought_weights: dict[Province, tuple[float, float, float, float]] = {}

    soundings_keep_days: int = Field(5, ge=1)
    soundings_method: Literal["deviations", "extremes", "quantiles"] = "deviations"
    soundings_deviations: float = Field(4, gt=0)
    soundings_tail: float = Field(0.001, gt=0, lt=0.5)
    soundings_min_ascents: int = Field(30, ge=2)

    typhoon_sub_centres: bool = True
    typhoon_extratropical: bool = True
    typhoon_network: Literal["observing", "listed"] = "observing"
    typhoon_quiet_months: bool = True
    typhoon_stations: Stations | None = None
    typhoon_regions: dict[RegionName, Stations] = {}
    typhoon_maxima: Literal["network", "region"] = "network"
    typhoon_maxima_years: Years | None = None
    typhoon_filled_maxima: bool = False
    typhoon_wind_max_ms: float | None = Field(None, gt=0)
    typhoon_rain_max_mm: float | None = Field(None, gt=0)

    rainrate_maps: Folder | None = None
    rainrate_percents: Percents = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1)
    rainrate_prefer_any_gauge: bool = False
    rainrate_coefficients: dict[Annotated[int, Field(ge=2, le=60)], tuple[Factor, Factor]] = {}

    humidity_duration: bool = True
    humidity_echo_dbz: float = 5
    humidity_nearest_band: bool = True
    humidity_cloud_pct: float = Field(95, gt=0, le=100)
    humidity_cloud_above_condensation: bool = True
    humidity_weak_dbz: float = 15
    humidity_dry_pct: float = Field(60, ge=0, le=100)
    humidity_sounding_km: float = Field(300, gt=0)
    humidity_sounding_hours: float = Field(12, gt=0, le=240)
    humidity_volume_line: tuple[float, float] | None = None
    humidity_range_km: float = Field(230, ge=1, le=500)
    humidity_grid_km: float = Field(2, gt=0)
    humidity_level_m: float = Field(250, gt=0)
    humidity_top_m: float = Field(15_000, le=25_000)

    @model_validator(mode="after")
    def _check_mapped_topics(self) -> Self:
        theirs = {name for names in self.kafka_inputs.values() for name in names}
        for name in theirs.intersection(map(self.prefixed, TOPICS)):
            raise ValueError(f"kafka_inputs names {name}, which is one of metstream's own topics")
        check_topics(self.mappings, self.kafka_inputs)
        return self

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        steps, levels = (
            self.humidity_range_km // self.humidity_grid_km,
            self.humidity_top_m // self.humidity_level_m,
        )
        if steps < 1 or levels < 2 or (2 * steps + 1) ** 2 * levels > _MOST_GRID_CELLS:
            raise ValueError(f"the humidity grid needs 3 by 3 by 2 to {_MOST_GRID_CELLS:,} cells")
        return self

    @model_validator(mode="after")
    def _check_soil(self) -> Self:
        if self.drought_topsoil_mm > self.drought_soil_mm:
            raise ValueError("drought_topsoil_mm is more than drought_soil_mm")
        return self

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return init_settings, env_settings, TomlConfigSettingsSource(settings_cls)

    @property
    def day_boundary(self) -> DayBoundary:
        return DayBoundary(self.day_end_hour, self.day_utc_offset_hours)

    @property
    def secrets(self) -> list[str]:
        """What no log may show."""
        found = [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]
        found += [each for own in self.alerts_webhooks.values() for each in (*own.secrets, own.url)]
        for url in (self.redis or "", self.store or "", self.mqtt or ""):
            for written in re.findall(r"://[^:/]*:(.+)@|password=([^&]+)", url):
                found += ["".join(written), unquote("".join(written))]
        return [secret for secret in found if secret]

    def prefixed(self, name: str) -> str:
        """A topic or consumer group, as Kafka knows it."""
        return f"{self.namespace}.{name}"


def load_settings(**flags: object) -> Settings:
    """The settings, with each flag that is not None on top."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)  # type: ignore[arg-type]
    except ValidationError as error:
        cause = describe(error).replace("a field of this message", "a setting")
        cause = re.sub(_QUOTED_SECRET, r"\1", cause)
        raise InputError(f"settings: {cause}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{SETTINGS_FILE}: {error}") from None
    except SettingsError as error:
        raise InputError(f"settings: {error}; lists and tables are written as JSON") from None
