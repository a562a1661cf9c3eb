"""Writes SIMULATED surface BUFR bit by bit, as WMO-No. 306 lays it out, without ecCodes."""

# Table B: the scale, reference and bits. Text has no scale.
TABLE_B = {
    1001: (0, 0, 7), 1002: (0, 0, 10), 1011: (None, 0, 72), 1015: (None, 0, 160),
    1101: (0, 0, 10), 1102: (0, 0, 30),
    1125: (0, 0, 4), 1126: (0, 0, 16), 1127: (0, 0, 16), 1128: (None, 0, 128),
    4001: (0, 0, 12), 4002: (0, 0, 4), 4003: (0, 0, 6), 4004: (0, 0, 5), 4005: (0, 0, 6),
    4015: (0, -2048, 12), 4024: (0, -2048, 12), 4025: (0, -2048, 12),
    5001: (5, -9000000, 25), 6001: (5, -18000000, 26), 7030: (1, -4000, 17), 7032: (2, 0, 16),
    8023: (0, 0, 6), 10004: (-1, 0, 14),
    11002: (1, 0, 12), 11041: (1, 0, 12), 11042: (1, 0, 12),
    12004: (1, 0, 12), 12101: (2, 0, 16), 12103: (2, 0, 16), 12111: (2, 0, 16), 12112: (2, 0, 16),
    13003: (0, 0, 7), 13011: (1, -1, 14), 13019: (1, -1, 14), 13021: (1, -1, 14),
    13023: (1, -1, 14), 14028: (-2, 0, 20), 14031: (0, 0, 11),
    31000: (0, 0, 1), 31001: (0, 0, 8), 31021: (0, 0, 6), 31031: (0, 0, 1),
    33002: (0, 0, 2), 33003: (0, 0, 3), 33007: (0, 0, 7), 33020: (0, 0, 3),
    1192: (None, 0, 72), 2201: (0, 0, 6),  # local: see `local_tables`
}  # fmt: skip
STATION = [(1001, 54), (1002, 511)]
TIME = [(4001, 2021), (4002, 7), (4003, 20), (4004, 12), (4005, 0)]
REPORT = [*STATION, *TIME, (12101, 300.15), (4024, -6), (13011, 12.5)]


def message(*subsets, descriptors=None, compressed=False, update=0, category=0, centre=98, local=0):
    """One message of edition 4. A subset is a list of (descriptor, value), with None for missing.

    An associated field is written (-bits, value), and an operator (descriptor, None). With no
    `descriptors`, they are those of the first subset.
    """
    descriptors = descriptors or [code for code, _ in subsets[0] if code > 0]
    data = [[item for item in subset if item[0] < 100_000] for subset in subsets]
    if compressed:
        bits = "".join(map(_compressed, zip(*data, strict=True)))
    else:
        bits = "".join(_bits(*item) for subset in data for item in subset)
    bits += "0" * (-len(bits) % 8)
    identification = (
        bytes([0, *centre.to_bytes(2), 0, 0, update, 0, category, 0, 0, 31, local])
        + (2021).to_bytes(2)
        + bytes([7, 20, 12, 0, 0])
    )
    listed = b"".join(
        bytes([code // 100_000 << 6 | code // 1000 % 100, code % 1000]) for code in descriptors
    )
    description = b"\0" + len(subsets).to_bytes(2) + (b"\xc0" if compressed else b"\x80") + listed
    values = b"\0" + int(bits, 2).to_bytes(len(bits) // 8)
    body = b"".join((len(s) + 3).to_bytes(3) + s for s in (identification, description, values))
    return b"BUFR" + (len(body) + 12).to_bytes(3) + b"\x04" + body + b"7777"


def _bits(code, value):
    scale, reference, width = (0, 0, -code) if code < 0 else TABLE_B[code]
    if value is None:
        return "1" * width
    if scale is None:
        return f"{int.from_bytes(value.encode('latin-1').ljust(width // 8)):0{width}b}"
    return f"{round(value * 10**scale) - reference:0{width}b}"


def _compressed(items):
    """The least value, the width of the increments, and an increment for each subset."""
    each = [_bits(*item) for item in items]
    width = len(each[0])
    if len(set(each)) == 1:
        return each[0] + "000000"
    is_text = items[0][0] > 0 and TABLE_B[items[0][0]][0] is None
    return "0" * width + f"{width // 8 if is_text else width:06b}" + "".join(each)


def local_tables(folder, sequence):
    """Version 1 of centre 38's tables, of our own making: two elements and 3 07 193."""
    own = folder / "bufr/tables/0/local/1/38/0"
    own.mkdir(parents=True)
    (own / "element.table").write_text(
        "#code|abbreviation|type|name|unit|scale|reference|width|crex_unit|crex_scale|crex_width\n"
        "001192|localStation|string|LOCAL STATION|CCITT IA5|0|0|72|Character|0|9\n"
        "002201|sensorState|long|SENSOR STATE|Numeric|0|0|6|Numeric|0|2\n"
    )
    listed = ", ".join(f"{code:06}" for code in sequence)
    (own / "sequence.def").write_text(f'"307193" = [ {listed} ]\n')
    return folder
