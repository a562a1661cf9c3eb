"""Reads a Parquet file as rows of text, for the table engine."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from metstream.errors import InputError

from ..text import check_size
from .grid import Grid, Reread, Row, header_key

_BATCH_ROWS = 5000
_CELL_BYTES = 8


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def parquet_grid(source: bytes | Path, most_bytes: int) -> Grid:
    """A Parquet file as a grid. Its rows are numbered from 2, as they would be in CSV."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def opened(**options: Any) -> Any:
        return pq.ParquetFile(
            pa.BufferReader(source) if isinstance(source, bytes) else source, **options
        )

    def rows() -> Iterator[Row]:
        line, spent_bytes = 2, 0
        try:
            # As dictionaries, a text that many rows share is held once.
            file = opened(read_dictionary=names, pre_buffer=False)
            for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
                columns = [_texts(column) for column in batch.columns]
                spent_bytes += sum(sum(map(len, column)) for column in columns)
                check_size(spent_bytes, most_bytes)
                cells = enumerate(map(list, zip(*columns, strict=True)), line)
                yield from (row for row in cells if any(row[1]))
                line += len(batch)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise InputError(f"the Parquet file is damaged: {error}") from None

    try:
        file = opened()
        names = [each.name for each in file.schema_arrow if not pa.types.is_nested(each.type)]
        groups = [file.metadata.row_group(n) for n in range(file.num_row_groups)]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file is damaged or cut short: {error}") from None
    check_size(sum(group.total_byte_size for group in groups), most_bytes)
    check_size(sum(group.num_rows for group in groups) * len(names) * _CELL_BYTES, most_bytes)
    return Grid(1, [header_key(name) for name in names], Reread(rows), ",")


def _texts(column: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        words = _texts(column.dictionary)
        return ["" if index is None else words[index] for index in column.indices.to_pylist()]
    texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
    return texts
