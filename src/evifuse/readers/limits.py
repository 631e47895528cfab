"""Limits on an input's size. Each lies well above real use; docs/inputs.md has the main ones."""

MB = 1_000_000

STREAM_BYTES = 8_000 * MB
"""A file that is read piece by piece, such as a matrix, once decompressed."""
WHOLE_BYTES = 1_000 * MB
"""A file that is held as text, such as a table or a workbook, once decompressed."""
LINE_BYTES = 32 * MB
EXPANSION = 500
"""Decompressed over compressed size. Real tables stay under 100, and gzip can reach 1,030."""
EXPANSION_FROM_BYTES = 32 * MB
COMPRESSION_LAYERS = 3
COLUMNS = 100_000
REMARK_LINES = 1_000_000
"""Blank lines and comments among the first rows of a file."""
ROWS = 10_000_000
TABLE_CELLS = 100_000_000
CELLS_A_BYTE = 20
"""Of a compressed table, since a cell takes some 60 bytes of memory. Real ones have under 1."""
CELLS_A_BYTE_FROM = 2_000_000
SHEET_CELLS = 50_000_000
SHEET_CELLS_A_BYTE = 1_000
"""The cells that a sheet spans, filled or not. This allows for a stray cell in the last row."""
SHEET_CELLS_FROM = 5_000_000
R_PIECES = 3_000_000
"""The strings of an R file, and apart from them the values of its sequences such as 1:n."""
R_PIECES_A_BYTE = 4
"""Of an R file once compressed, since each takes microseconds. Real ones have under 1."""
R_PIECES_FROM = 200_000
R_TABLES = 1_000
"""Of one file, for `evifuse init`, which reads them all."""
