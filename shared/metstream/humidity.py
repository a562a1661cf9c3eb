"""Qin et al. (2006) on NumPy arrays. docs/humidity.md has an example."""

from .formats.radar.recognise import open_volume
from .science.humidity.beams import Grid, beam_height_m, gridded_dbz
from .science.humidity.fitting import fits_by_band, fitted_lines
from .science.humidity.layers import layers_of
from .science.humidity.lines import (
    EQUATION_13,
    TABLE_4,
    Line,
    Lines,
    humidity_pct,
    reflectivity_dbz,
)
from .science.humidity.retrieval import Regime, retrieve
from .science.humidity.saturation import humidity_from_dewpoint_pct, ice_saturation_pct

__all__ = [
    "EQUATION_13",
    "TABLE_4",
    "Grid",
    "Line",
    "Lines",
    "Regime",
    "beam_height_m",
    "fits_by_band",
    "fitted_lines",
    "gridded_dbz",
    "humidity_from_dewpoint_pct",
    "humidity_pct",
    "ice_saturation_pct",
    "layers_of",
    "open_volume",
    "reflectivity_dbz",
    "retrieve",
]
