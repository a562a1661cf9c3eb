"""The registry of readers: every file format, how it is recognised and how it is read.

A file is tried against the formats of the layer `bytes`, in order, and the first that recognises
it reads it. If none does, it is decoded and tried against those of `text`. A container opens its
content and asks again: a workbook for `sheets` and then each sheet's `grid`, Parquet for `grid`,
and BUFR for each kind that its messages are of.

docs/inputs.md, "Adding a format", says how to add a row.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from metstream.errors import InputError

from ._bufr.mixed import read_by_content
from ._input_file import InputFile
from ._joining import as_one
from ._mapped import json_rows
from ._mapped.reader import check_mapping_used
from ._surface import cwa, music, toa5
from ._surface.bufr.reader import is_surface_bufr, read_surface_bufr
from ._surface.synop import is_synop, read_synop
from ._surface.zfiles import is_zfile, read_zfile
from .radar import cinrad_sa, cinrad_standard, open_formats
from .radar._announcing import announce
from .radar.volume import Volume
from .reading import Reading, naming
from .soundings import bufr, cma, igra, wyoming
from .soundings.temp import bulletin
from .soundings.temp._files import read_temp_file
from .stations import a_files, cma_monthly, micaps, moenv
from .table._reader import read_grid, read_plain_table, read_tip_log
from .table.grid import NoHeaderError, grid_of_cells
from .table.headers import known_counter
from .table.intervals import is_tip_log
from .table.parquet import is_parquet, parquet_grid
from .table.workbooks import read_sheets
from .text import decode, decode_code, is_workbook
from .tracks import atcf, babj, best_track, ibtracs, operational

# A "surface" format holds reports as networks send them, and is also read raw from obs.hourly.
# The table engine tells by its columns what a "table" holds. A "refused" format only says why.
Kind = Literal[
    "radar", "soundings", "tracks", "stations", "surface", "table", "container", "refused"
]
Layer = Literal["bytes", "text", "sheets", "grid"]

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Format(NamedTuple):
    """One row of the registry. `read` raises InputError if nothing of the file can be used."""

    name: str
    kind: Kind
    layer: Layer  # what it looks at in an InputFile
    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile], Reading]
    read_volume: Callable[[bytes], Volume] | None = None  # a radar's sweeps, not their message


def _radar(
    name: str, recognises: Callable[[bytes], bool], read: Callable[[bytes], Volume]
) -> Format:
    return Format(
        name, "radar", "bytes",
        lambda file: recognises(file.data),
        lambda file: announce(read(file.data), file.packed, file.options, file.name),
        read,
    )  # fmt: skip


def _refusal(cause: str) -> Callable[[InputFile], Reading]:
    def refuse(_: InputFile) -> Reading:
        raise InputError(cause)

    return refuse


# The order matters: a format that is easily mistaken comes after those it could be mistaken for.
FORMATS = (
    _radar("CINRAD standard", cinrad_standard.is_cinrad_standard,
           cinrad_standard.read_cinrad_standard),
    _radar("ODIM or CfRadial", open_formats.is_open_format, open_formats.read_open_format),
    _radar("CINRAD SA/SB", cinrad_sa.is_cinrad_sa, cinrad_sa.read_cinrad_sa),
    Format("xlsx", "container", "bytes",
           lambda file: is_workbook(file.data),
           lambda file: _read_workbook(file)),
    PARQUET := Format("Parquet", "container", "bytes",
           lambda file: is_parquet(file.data),
           lambda file: _read_parquet(file)),
    Format("xls", "refused", "bytes",
           lambda file: file.data.startswith(_OLD_WORKBOOK),
           _refusal("this is an old or locked Excel workbook; save it as xlsx or CSV")),
    Format("BUFR of any content", "container", "bytes",
           lambda file: bufr.is_bufr(file.data),
           lambda file: read_by_content(file.data, lambda kind: _read_kind(file, kind))),
    Format("surface BUFR", "surface", "bytes", is_surface_bufr, read_surface_bufr),
    Format("BUFR", "soundings", "bytes",
           lambda file: bufr.is_bufr(file.data),
           lambda file: bufr.read_bufr(file.data, file.options.bufr_tables)),
    Format("IGRA2", "soundings", "bytes",
           lambda file: igra.is_igra(file.ascii_head),
           lambda file: igra.read_igra(file.ascii_text)),
    Format("CMA upper-air export", "soundings", "bytes",
           lambda file: cma.is_cma_export(file.ascii_head),
           lambda file: cma.read_cma_export(file.ascii_text)),
    Format("Wyoming listing", "soundings", "bytes",
           lambda file: wyoming.is_wyoming(file.ascii_head),
           lambda file: wyoming.read_wyoming(file.ascii_text, file.options.station)),
    Format("TEMP text", "soundings", "bytes",
           lambda file: bulletin.is_temp(file.ascii_head),
           read_temp_file),
    Format("SYNOP", "surface", "bytes", is_synop, read_synop),
    Format("CMA Z-file", "surface", "bytes", is_zfile, read_zfile),

    Format("IGRA2 station list", "stations", "text",
           lambda file: igra.is_igra_station_list(file.text),
           lambda file: igra.read_igra_station_list(file.text)),
    Format("CMA best track", "tracks", "text",
           lambda file: best_track.is_best_track(file.text),
           lambda file: best_track.read_best_track(file.text)),
    Format("operational track", "tracks", "text",
           lambda file: operational.is_operational(file.text),
           lambda file: operational.read_operational(file.text)),
    Format("IBTrACS", "tracks", "text",
           lambda file: ibtracs.is_ibtracs(file.text),
           lambda file: ibtracs.read_ibtracs(file.text)),
    Format("ATCF b-deck", "tracks", "text",
           lambda file: atcf.is_atcf(file.text),
           lambda file: atcf.read_atcf(file.text)),
    Format("BABJ bulletins", "tracks", "text",
           lambda file: babj.is_babj(file.text),
           lambda file: babj.read_babj(file.text, file.options)),
    Format("CMA daily V3.0", "stations", "text",
           lambda file: cma_monthly.is_cma_monthly(file.text),
           lambda file: cma_monthly.read_cma_monthly(file.text, file.name)),
    Format("CMA A-file", "stations", "text",
           lambda file: a_files.is_a_file(file.text),
           lambda file: a_files.read_a_file(file.text)),
    Format("MICAPS", "stations", "text",
           lambda file: micaps.is_micaps(file.text),
           lambda file: micaps.read_micaps(file.text, file.options)),
    Format("JSON by a mapping", "surface", "text",
           json_rows.is_mapped_json, json_rows.read_mapped_json),
    Format("MUSIC reply", "surface", "text", music.is_music, music.read_music),
    Format("CWA feed", "surface", "text", cwa.is_cwa, cwa.read_cwa),
    Format("Campbell TOA5", "surface", "text", toa5.is_toa5, toa5.read_toa5),
    Format("JSON", "refused", "text",
           lambda file: file.text.lstrip().startswith(("{", "[")),
           _refusal("line 1: JSON is read from the topics, not from files; save it as CSV, "
                    "or name a mapping of its fields with --mapping")),
    Format("MOENV hourly table", "stations", "text",
           lambda file: moenv.is_moenv(file.text),
           lambda file: moenv.read_moenv(file.text)),
    Format("tipping bucket's log", "table", "text",
           lambda file: is_tip_log(file.text, known_counter(file.options)),
           lambda file: read_tip_log(file.text, file.options, file.name)),
    TEXT_TABLE := Format("table", "table", "text",
           lambda file: True,
           lambda file: read_plain_table(file.text, file.options, file.name)),

    Format("CMA monthly report", "stations", "sheets",
           lambda file: a_files.is_a_report(file.sheets),
           lambda file: a_files.read_a_report(file.sheets)),
    Format("sheets of tables", "container", "sheets",
           lambda file: True,
           lambda file: _read_each_sheet(file)),

    Format("MOENV hourly cells", "stations", "grid",
           lambda file: moenv.is_moenv_grid(file.grid),
           lambda file: moenv.read_moenv_grid(file.grid)),
    GRID_TABLE := Format("table of cells", "table", "grid",
           lambda file: True,
           lambda file: read_grid(file.grid, file.options, file.name)),
)  # fmt: skip


def recognise(file: InputFile, layer: Layer, kind: Kind | None = None) -> Format | None:
    """The first format of this layer, and of this kind if one is given, that the file is in."""
    for row in FORMATS:
        if row.layer == layer and kind in (None, row.kind) and row.recognises(file):
            return row
    return None


def read_input(file: InputFile) -> Reading:
    """Read a file from its bytes, whatever its format."""
    found = recognise(file, "bytes")
    reading = found.read(file) if found else _read_text(file)
    check_mapping_used(file.options.mapping, reading)
    return reading


def read_coded_text(file: InputFile) -> Reading | None:
    """Read text that is in a format of its own. None if it can only be a table."""
    found = recognise(file, "text")
    return None if found is None or found.kind == "table" else _read_as(found, file)


def _read_layer(file: InputFile, layer: Layer) -> Reading:
    found = recognise(file, layer)
    assert found, "every layer but the bytes ends in a row that takes anything"
    return _read_as(found, file)


def _read_kind(file: InputFile, kind: Kind) -> Reading:
    found = recognise(file, "bytes", kind)
    assert found, "BUFR has a row of each kind"
    return found.read(file)


def _read_as(found: Format, file: InputFile) -> Reading:
    reading = found.read(file)
    if found.kind == "tracks":
        reading.count_missing(["wind_ms", "pressure_hpa"])
    return reading


def _read_text(file: InputFile) -> Reading:
    try:
        text, encoding, note = decode(file.data, file.options.encoding)
    except InputError:
        # These codes are ASCII, whatever their remarks are written in.
        if reading := read_coded_text(replace(file, text=decode_code(file.data))):
            return reading
        raise
    if not text or text.isspace():
        raise InputError("the file is empty")
    reading = _read_layer(replace(file, text=text), "text")
    reading.encoding = encoding
    reading.notes += [note] if note else []
    return reading


def _read_parquet(file: InputFile) -> Reading:
    reading = _read_layer(replace(file, grid=parquet_grid(file.data, file.most_bytes)), "grid")
    reading.encoding = "Parquet"
    return reading


def _read_workbook(file: InputFile) -> Reading:
    return _read_layer(replace(file, sheets=read_sheets(file.data, file.most_bytes)), "sheets")


def _read_each_sheet(file: InputFile) -> Reading:
    """Read every sheet that has a header. Among several, that takes two known columns."""
    known_count, parts, notes = known_counter(file.options), [], []
    is_alone = len(file.sheets) == 1
    for name, rows in file.sheets.items():
        with naming(f"sheet {name}"):
            try:
                grid = grid_of_cells(rows, known_count)
            except NoHeaderError:
                if is_alone:
                    raise
                grid = None
            if grid and (is_alone or known_count(grid.headers) > 1):
                parts.append((f"sheet {name}", _read_layer(replace(file, grid=grid), "grid")))
            else:
                notes.append(f"sheet {name} has no header with known columns, and is left out")
    if not parts:
        raise InputError("no sheet has a header with known columns; see --column OURS=THEIRS")
    reading = as_one(parts)
    reading.encoding = "xlsx"
    reading.notes += notes
    return reading
