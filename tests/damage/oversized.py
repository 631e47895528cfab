"""Small files that declare huge content: python -m tests.damage.oversized FOLDER [NAME...]

Each is read in a fork, with limits on time and memory, and the outcome is printed as JSON.
"""

import gzip
import io
import json
import os
import re
import resource
import signal
import struct
import sys
import zipfile
from functools import partial
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evifuse.drafting.r_files import recognise_objects
from evifuse.drafting.single_cells import recognise_cells
from evifuse.messages import InputError, Notes
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_table
from tests.damage.attempts import MEMORY_BYTES
from tests.damage.formats import BY_SHEET, RESULTS, shard, single_cells, study, written, zipped

SECONDS = 20
table = partial(read_table, notes=Notes())
cells = study("single_cell", sample="donor", **BY_SHEET)


def drafted_cells(path):
    return recognise_cells(str(path))


def drafted_objects(path):
    return recognise_objects(path.name, path, r_tables(path))


def h5ad(folder, name, shape, dtype="i1", **options):
    """A valid file, but for one array."""
    with h5py.File(stream := io.BytesIO(single_cells(folder)), "r+") as file:
        del file[name]
        file.create_dataset(name, shape, dtype, **options)
    return stream.getvalue()


def zstd_frame(folder):
    """A chunk whose frame says that it holds 900 MB."""
    content = single_cells(folder, **hdf5plugin.Zstd())
    with h5py.File(stream := io.BytesIO(content), "r+") as file:
        frame = b"\x28\xb5\x2f\xfd\xa0" + struct.pack("<I", HUGE) + bytes(20)
        file["X/data"].id.write_direct_chunk((0,), frame)
    return stream.getvalue()


def long_strings(folder):
    with h5py.File(stream := io.BytesIO(single_cells(folder)), "r+") as file:
        del file["obs/donor/categories"]
        texts = file.create_dataset("obs/donor/categories", 20_000, h5py.string_dtype())
        texts[:2] = ["x" * 200_000, "y"]
        start = texts.id.get_offset()
    content = bytearray(stream.getvalue())
    content[start : start + 16 * 20_000] = content[start : start + 16] * 20_000
    return content


NULL, LIST, TAGGED, ATTRIBUTES = 254, 19, 0x402, 0x200


def rds(*integers, form="X"):
    numbers = np.concatenate([[2, 0x40000, 0x20300], *map(np.ravel, integers)])
    if form == "A":
        return gzip.compress(b"A\n" + "\n".join(map(str, numbers.tolist())).encode() + b"\n", 1)
    order = ">" if form == "X" else "<"
    return gzip.compress(f"{form}\n".encode() + numbers.astype(f"{order}i4").tobytes(), 1)


def r_list(item, count, form="X"):
    return rds([LIST, count], np.tile(item, count), form=form)


def r_matrix(rows, columns):
    """Of integers, in XDR."""
    values = struct.pack(">ii", 13 | ATTRIBUTES, rows * columns) + bytes(4 * rows * columns)
    return values + struct.pack(">4i3s5i", TAGGED, 1, 9, 3, b"dim", 13, 2, rows, columns, NULL)


def r_members(*members):
    start = b"X\n" + struct.pack(">5i", 2, 0x40000, 0x20300, LIST, len(members))
    return start + b"".join(members)


def arrow(column, new=pa.ipc.new_stream, compression=None):
    batch = pa.table({"gene": column})
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with new(stream := io.BytesIO(), batch.schema, options=options) as writer:
        writer.write_table(batch)
    return stream.getvalue()


def overstated_buffer():
    content = arrow(pa.array(["x" * 123_456]), pa.ipc.new_file, "zstd")
    frame = b"\x28\xb5\x2f\xfd"
    return content.replace(struct.pack("<q", 123_456) + frame, struct.pack("<q", 10**10) + frame)


def nulls(count):
    return pa.Array.from_buffers(pa.null(), count, [None])


def views(count, size):
    array = pa.array(["x" * size, *[""] * (count - 1)], pa.string_view())
    pointers = np.frombuffer(array.buffers()[1], "V16")
    pointers[:] = pointers[0]
    return array


def parquet(column):
    return written(partial(pq.write_table, pa.table({"pvalue": column}), compression="zstd"))


def npy(shape, kind="<f8"):
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    return written(partial(np.lib.format.write_array_header_1_0, d=header)) + bytes(64)


def workbook(*changes):
    """A valid one, with substitutions in the XML of its sheet."""
    with zipfile.ZipFile(io.BytesIO(written(partial(RESULTS.to_excel, index=False)))) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    for name in filter(re.compile(r"xl/(work(book|sheets/\w+)|sharedStrings).xml").match, members):
        for old, new in changes:
            members[name] = re.sub(old, new, members[name])
    return zipped(members)


PREFIXES = (
    (r"<(/?)(?=\w)", r"<\1x:"),
    ("xmlns=", "xmlns:x="),
    (r"(xmlns:| )r(?==\"http|:id)", r"\1rel"),
)
QUOTES = ('"', "'")
ORDER = (r'<c (r="\w+") ([^>]*)>', r"<c \2 \1>")
FAR = ('r="D41"', 'r="ZZ140000"')
UNPLACED = (
    ('<row r="41"', '<row r="1048576"'),
    (r'<c r="D41"', "<c/>" * 90 + "<c"),
    (r' r="[A-C]41"', ""),
)
UNSTORED, CELLS, ITEMS = "declares far more", "beyond the limit", "strings or items"
EXPANDS, DAMAGED = "expands to over", "cut off or damaged"
HUGE = 900_000_000


def cases(folder):
    """Give each file's maker, its reader, and words of the refusal."""
    changed, index = partial(h5ad, folder), "obs/_index"
    one_chunk = {"chunks": (10**9,), "maxshape": (None,)}
    return {
        "cells": (partial(changed, index, HUGE), cells, UNSTORED),
        "cells, init": (partial(changed, index, HUGE), drafted_cells, UNSTORED),
        "codes": (partial(changed, "obs/donor/codes", HUGE, chunks=True), cells, UNSTORED),
        "genes": (partial(changed, "var/_index", 30_000_000), drafted_cells, UNSTORED),
        "strings": (partial(long_strings, folder), cells, UNSTORED),
        "zstd frame": (partial(zstd_frame, folder), cells, UNSTORED),
        "indptr": (partial(changed, "X/indptr", HUGE), cells, UNSTORED),
        "wide rows": (partial(changed, "X", (90, 10**10)), drafted_cells, UNSTORED),
        "unwritten": (partial(changed, "X", (10**6, 30_000), chunks=True), drafted_cells, UNSTORED),
        "huge chunk": (partial(changed, "X/data", 720, "f4", **one_chunk), cells, UNSTORED),
        "tiny chunks": (partial(changed, "X", (90, 90_000), chunks=(1, 1)), cells, UNSTORED),
        "NULLs": (partial(r_list, [NULL], 2_900_000), table, ITEMS),
        "NULLs, native": (partial(r_list, [NULL], 2_900_000, "B"), table, ITEMS),
        "NULLs, ASCII": (partial(r_list, [NULL], 2_900_000, "A"), table, ITEMS),
        "wide matrix": (lambda: r_members(r_matrix(1, 200_000)), table, "it has over the limit"),
        "models": (
            lambda: r_members(*[r_matrix(1, 1)] * 10_000, *[struct.pack(">i", 25)] * 40_000),
            table,
            "50,000 objects",
        ),
        "tables, init": (lambda: r_members(*[r_matrix(1, 1)] * 1001), drafted_objects, "1,001"),
        "buffer": (overstated_buffer, table, "over the limit"),
        "nulls": (lambda: arrow(nulls(HUGE)), table, "over the limit"),
        "list of nulls": (
            lambda: arrow(pa.ListArray.from_arrays([0, HUGE], nulls(HUGE))),
            table,
            "over the limit",
        ),
        "runs": (
            lambda: arrow(pa.RunEndEncodedArray.from_arrays([50_000], ["x" * 100_000])),
            table,
            "over the limit",
        ),
        "views": (lambda: arrow(views(50_000, 100_000)), table, "over the limit"),
        "Parquet list": (
            lambda: parquet(pa.ListArray.from_arrays([0, 10**7], nulls(10**7))),
            table,
            EXPANDS,
        ),
        "Parquet shard": (lambda: parquet(nulls(10**7)), shard, EXPANDS),
        "npy shape": (partial(npy, (10**30,)), shard, DAMAGED),
        "npy header": (lambda: b"\x93NUMPY\2\0\xff\xff\xff\xff" + bytes(64), shard, DAMAGED),
        "npy of nothing": (partial(npy, (HUGE,), "|V0"), shard, "array of shape"),
        "prefixes": (partial(workbook, FAR, *PREFIXES), table, CELLS),
        "quotes": (partial(workbook, FAR, QUOTES), table, CELLS),
        "order": (partial(workbook, FAR, ORDER), table, CELLS),
        "cells without places": (partial(workbook, *UNPLACED), table, CELLS),
    }


def outcome(read, path):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.alarm(SECONDS)
    try:
        read(path)
    except InputError as error:
        return f"refused: {error}"
    except BaseException as error:
        return repr(error)[:200]
    return "read"


def main(folder, *names):
    for name, (make, read, _) in cases(folder).items():
        if names and name not in names:
            continue
        (path := folder / f"{name}.file").write_bytes(make())
        if not (child := os.fork()):
            print(json.dumps([name, outcome(read, path)]), flush=True)
            os._exit(0)
        if status := os.waitpid(child, 0)[1]:
            print(json.dumps([name, f"ended with status {status}"]), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
