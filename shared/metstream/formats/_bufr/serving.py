"""The inside of the ecCodes process: it answers the requests that `process` sends it."""

import io
import os
import resource
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import eccodes
from pydantic_core import to_json

from .framing import Template, header_of

_MEMORY_BYTES = 4 * 2**30
# Sections 0 to 5 of a message whose only value is 0 01 001, block number 54.
_PROBE = bytes.fromhex(
    "42554652 000030 04"
    "000016 00 0062 0000 00 00 02 04 00 0d 00 07e4 0b 07 00 00 00"
    "000009 00 0001 80 0101"
    "000005 00 6c"
    "37373737"
)

Decode = Callable[[bytes], Any]


def serve(decode: Decode) -> None:
    """Answer each request with a line of JSON: for each message, its reports or a cause.

    A request is its length and then messages, each of which begins with its own length.
    """
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # ecCodes prints
    _check_tables()
    for stream in (1, 2):  # only what it says of a failed start is read
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    answer: object = "ready"
    while True:
        answers.write(to_json(answer) + b"\n")
        answers.flush()
        if not (length := sys.stdin.buffer.read(4)):
            return
        request = sys.stdin.buffer.read(int.from_bytes(length))
        answer = [_answer(decode, message) for message in _messages(request)]


def _messages(request: bytes) -> Iterator[bytes]:
    stream = io.BytesIO(request)
    while length := stream.read(4):
        yield stream.read(int.from_bytes(length))


def _answer(decode: Decode, message: bytes) -> Any:
    try:
        return decode(message)
    except eccodes.CodesInternalError as error:
        header = header_of(message)
        if header and _lacks_tables(message):
            return _unknown_descriptor(header.template)
        return f"the message is damaged: {error}"
    except ValueError as error:
        return str(error)


def _lacks_tables(message: bytes) -> bool:
    """Whether ecCodes can open the message, but cannot expand its descriptors."""
    try:
        handle = eccodes.codes_new_from_message(message)
    except eccodes.CodesInternalError:
        return False
    try:
        eccodes.codes_get_array(handle, "unexpandedDescriptors")
        try:
            eccodes.codes_get_array(handle, "expandedDescriptors")
        except eccodes.CodesInternalError:
            return True
    except eccodes.CodesInternalError:
        pass
    finally:
        eccodes.codes_release(handle)
    return False


def _unknown_descriptor(template: Template) -> str:
    local = [d for d in template.descriptors if d // 100_000 in (0, 3) and _is_local(d)]
    listed = ", ".join(f"{d:06}" for d in list(dict.fromkeys(local or template.descriptors))[:5])
    if not local:
        return (
            f"a descriptor of {listed} is not in version {template.master_version} of WMO's "
            "tables as ecCodes has them: the message is damaged, or needs a newer package eccodes"
        )
    if template.local_version in (0, 255):
        return f"it has local descriptors ({listed}), but its header names no local table"
    folder = (
        f"bufr/tables/{template.master_table}/local/{template.local_version}/"
        f"{template.centre}/{template.sub_centre}"
    )
    return (
        f"a local descriptor of {listed} is unknown: set bufr_tables to a folder that has "
        f"centre {template.centre}'s element.table and sequence.def in {folder}"
    )


def _is_local(descriptor: int) -> bool:
    return descriptor // 1000 % 100 >= 48 or descriptor % 1000 >= 192


def _check_tables() -> None:
    """Fail if ecCodes lacks its tables, as it would then call every message damaged."""
    handle = eccodes.codes_new_from_message(_PROBE)
    eccodes.codes_set(handle, "unpack", 1)
    eccodes.codes_get(handle, "blockNumber")
    eccodes.codes_release(handle)
