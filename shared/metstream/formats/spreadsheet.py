"""Escapes values for CSV output, so that a spreadsheet does not run them as formulas."""

from typing import Any

import msgspec

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def safe_cell(value: Any) -> Any:
    if isinstance(value, dict | list | bool):
        return msgspec.json.encode(value).decode()
    # A spreadsheet would run such text, but shows it as it is after an apostrophe.
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
