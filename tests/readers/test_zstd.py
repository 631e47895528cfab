"""Text that is compressed with zstd."""

import pyarrow as pa
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers.matrix import read_matrix


def test_every_frame_is_read_and_a_cut_is_seen(tmp_path):
    parts = (b"gene,a,b\nG1,1,2\n", b"G2,3,4\n")
    content = b"".join(pa.compress(part, "zstd", asbytes=True) for part in parts)
    (path := tmp_path / "m.csv.zst").write_bytes(content)
    assert read_matrix(path, Notes()).values.tolist() == [[1, 2], [3, 4]]
    path.write_bytes(content[:-3])
    with pytest.raises(InputError, match="cut off"):
        read_matrix(path, Notes())
