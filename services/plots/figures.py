"""Makes and saves the Matplotlib figure of every plot."""

import warnings
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from metstream.errors import InputError

from ..reporting import Say

_CHINESE_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "PingFang SC", "WenQuanYi Zen Hei")


def new_figure(width_in: float, height_in: float) -> Figure:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed)]
    # A station may be called anything, so a dollar sign starts no formula.
    matplotlib.rcParams.update({"font.family": families, "text.parse_math": False})
    return Figure((width_in, height_in), dpi=130, layout="constrained")


def save(figure: Figure, path: Path, say: Say) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            figure.savefig(path)
        except (OSError, ValueError) as error:
            raise InputError(f"--plot: {path}: {getattr(error, 'strerror', error)}") from None
    if any("missing from font" in str(warning.message) for warning in caught):
        say(f"{path}: some names need a Chinese font, such as {_CHINESE_FONTS[0]}")
