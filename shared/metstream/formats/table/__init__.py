"""The table engine: reads a table of stations, hours, minutes, days, months or fixes.

The way of a table through it, which `_reader` leads:

1. `grid` splits text into a header and rows of cells. `workbooks` and `parquet` give the cells of
   those files, and `intervals` those of a tipping bucket's log, which has no header.
2. `layouts` recognises a known layout, such as CMA's daily table, by its headers.
3. `headers` matches each header to one of our columns: through `columns` by the layout or the
   user's --column, else through `vocabulary` by its words. `units` knows the units they state.
4. `survey` goes over all rows once for what only cells show, such as the order of a date.
5. `plan` settles from these which message a row becomes, and each column's unit and zone. What
   stays unclear is an error that names the flag to add.
6. `values` turns each cell into a value by that plan, with the parsers of `cells` and `positions`.
7. `_reader` validates each row as a message, or refuses it by its line.
8. For rain over minutes, `intervals` fills in the dry intervals that a log leaves out.

Our columns are the fields of the message models, so a new field needs no change here.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._reader import read_grid, read_parts, read_table

__all__ = ["read_grid", "read_parts", "read_table"]


def __getattr__(name: str) -> object:
    """Load the engine on first use, as many readers and flags need only `cells` or `units`."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("._reader", __name__), name)
