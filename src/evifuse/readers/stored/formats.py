"""Tell a stored table by its first bytes, and read it with the library that it needs."""

import io
import re
from pathlib import Path

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.stored.frames import Assay, Frame
from evifuse.readers.unpacking import check_size, open_bytes, stored_size

SIGNATURE_BYTES = 16

_R = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}")
_ARROW = re.compile(rb"PAR1\x15|ARROW1\0\0|\xff\xff\xff\xff...\0", re.DOTALL)
# The first version of feather has no more than four letters to go by.
_OLD_FEATHER = re.compile(rb"FEA1.{0,11}[\0-\x08]", re.DOTALL)


def is_stored(start: bytes) -> bool:
    return any(signature.match(start) for signature in (_R, _ARROW, _OLD_FEATHER))


def read_stored(
    stream: io.BufferedReader, path: Path, chosen: str | None, max_bytes: int, notes: Notes
) -> Frame:
    """`chosen` names an object of an R file. It may be left out when there is only one."""
    if _R.match(stream.peek(SIGNATURE_BYTES)):
        from evifuse.readers.stored.r_objects import read_r_object

        frame = read_r_object(_whole(stream, path.name), path.name, chosen, notes)
    elif chosen is not None:
        raise InputError(
            f"{path.name} holds a single table", f"remove `object` or `sheet`: {chosen}"
        )
    else:
        from evifuse.readers.stored.arrow import read_arrow

        frame = read_arrow(_whole(stream, path.name), path.name, max_bytes)
    check_size(path.name, frame.size, stored_size(path) or max_bytes, max_bytes)
    if len(frame.columns) > limits.COLUMNS:
        raise InputError(
            f"{frame.source} has over the limit of {limits.COLUMNS:,} columns",
            "check that genes are in rows, and samples in columns",
        )
    return frame


def r_tables(path: Path) -> list[str] | None:
    """Name the data frames and matrices of an R file. Give None for any other file."""
    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        if not _R.match(stream.peek(SIGNATURE_BYTES)):
            return None
        from evifuse.readers.stored.r_objects import table_names

        return table_names(_whole(stream, path.name), path.name)


def r_experiments(path: Path) -> list[str]:
    """Name the Bioconductor objects of an R file. That of an .rds may have the name ""."""
    from evifuse.readers.stored.r_objects import experiment_names

    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        return experiment_names(_whole(stream, path.name), path.name)


def r_assay(path: Path, chosen: str | None) -> Assay | None:
    """Give None unless the matrix that `read_stored` gives is of a Bioconductor object."""
    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        if not _R.match(stream.peek(SIGNATURE_BYTES)):
            return None
        from evifuse.readers.stored.r_objects import read_assay

        return read_assay(_whole(stream, path.name), path.name, chosen)


def r_named_texts(path: Path) -> list[str]:
    """Name those vectors of an R file that hold text under names, such as genes by probe."""
    from evifuse.readers.stored.r_objects import named_texts

    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        return named_texts(_whole(stream, path.name), path.name)


def _whole(stream: io.BufferedReader, name: str) -> bytes:
    """The libraries need all of it at once, so even a matrix has the limit of a table."""
    content = io.BytesIO()
    while piece := stream.read(limits.MB):
        content.write(piece)
        check_size(name, content.tell(), content.tell(), limits.WHOLE_BYTES)
    return content.getvalue()
