"""The thresholds and filters of alerts: `default_rules.toml`, with the operator's file on top."""

import logging
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError

from metstream.errors import InputError
from metstream.formats.text import decode_text
from metstream.messages.alert_filter import Places
from metstream.messages.alerts import Hazard
from metstream.messages.fields import describe

log = logging.getLogger(__name__)


def _rising(levels: list[float]) -> list[float]:
    if levels != sorted(set(levels)):
        raise ValueError("each level must be above the one before")
    return levels


Amount = Annotated[float, Field(gt=0, le=10_000)]
Levels = Annotated[list[Amount], Field(max_length=3), AfterValidator(_rising)]


class Rule(Places):
    """Which stations are watched for a hazard."""

    enabled: bool = True


class DroughtRule(Rule):
    """From which grade a drought event raises an alert."""

    min_grade: int = Field(ge=2, le=5)


class QuietTimeRule(Rule):
    """A rule for a hazard that ends after a quiet time."""

    needs_reports: bool = True  # else time without reports counts as quiet


class TyphoonRule(QuietTimeRule):
    """The daily rain and wind that raise a typhoon alert, and the lesser ones that keep it open."""

    rain_mm: Levels
    wind_ms: Levels
    hold_rain_mm: Amount
    hold_wind_ms: Amount


class RainRule(QuietTimeRule):
    """The hourly rain that raises an alert, and the lesser rain that keeps it open."""

    rain_mm: Levels
    hold_rain_mm: Amount
    quiet_hours: int = Field(ge=1, le=240)


class SoundingRule(QuietTimeRule):
    """How many wrong values in an ascent raise an alert."""

    min_wrong: int = Field(ge=1)
    quiet_hours: int = Field(ge=1, le=240)


class SilenceRule(Rule):
    """How long a station may go without a report, and how many such make an outage."""

    hourly_hours: Amount
    daily_hours: Amount
    network_share: float = Field(gt=0, le=1)
    network_min: int = Field(ge=2)
    network_always: int = Field(ge=2)
    forget_days: Amount


class Rules(Places):
    """Every hazard's rules. Of a hazard's several, a station takes the first that covers it."""

    drought: list[DroughtRule]
    typhoon: list[TyphoonRule]
    rain: list[RainRule]
    sounding: list[SoundingRule]
    silence: SilenceRule

    def of(self, hazard: Hazard) -> list[Rule]:
        if hazard == "test":
            return [Rule()]
        return [self.silence] if hazard == "silence" else list(getattr(self, hazard))

    def find(self, hazard: Hazard, station: str, province: str | None) -> Rule | None:
        """The rule that watches this station, if one does."""
        if hazard != "test" and not self.covers(station, province):
            return None
        rule = next((rule for rule in self.of(hazard) if rule.covers(station, province)), None)
        return rule if rule and rule.enabled else None


def default_rules_text() -> str:
    return files(__package__).joinpath("default_rules.toml").read_text(encoding="utf-8")


@cache
def load_rules(path: Path | None) -> Rules:
    """Read once, so that a process keeps the rules that it started with."""
    merged = tomllib.loads(default_rules_text())
    own = _read(path) if path else {}
    for name, default in merged.items():
        given = own.pop(name, default)
        if isinstance(default, dict) and name != "silence":
            tables = given if isinstance(given, list) else [given]
            merged[name] = [_on_top(default, table) for table in tables]
        else:
            merged[name] = _on_top(default, given)
    try:
        return Rules.model_validate(merged | own)
    except ValidationError as error:
        cause = describe(error).replace("a field of this message", "part of the rules")
        raise InputError(f"{path}: {cause}") from None


def _on_top(default: Any, given: Any) -> Any:
    return default | given if isinstance(default, dict) and isinstance(given, dict) else given


def _read(path: Path) -> dict[str, Any]:
    try:
        text, assumption = decode_text(path.read_bytes())
        if assumption:
            log.warning("%s: not UTF-8, so read as GBK; check its names", path)
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        cause = str(error).replace("name its encoding with --encoding", "save it as UTF-8")
        raise InputError(f"{path}: {cause}") from None
