"""Libraries that only some users need."""

from importlib import import_module
from typing import Any

from .errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(
            f"{purpose} need metstream's `{extra}` extra: in its folder run "
            f"`pip install '.[{extra}]'`"
        ) from None
