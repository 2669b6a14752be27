"""Limits on input, well above real use. docs/files.md lists them."""

MIB = 2**20

FILE_BYTES = 32 * 1024 * MIB  # packed or unpacked
PACKING_RATIO = 200  # unpacked bytes per packed byte ...
PACKING_ALLOWANCE = 64 * MIB  # ... once this many are unpacked
ARCHIVE_MEMBERS = 10_000
WORKBOOK_BYTES = 1024 * MIB  # unpacked; a workbook is read whole
SHEET_CELLS = 25_000_000  # rows times columns, up to the furthest cell
EMPTY_SHEET_CELLS = 5_000_000  # the same, where under one cell in a hundred is filled
BATCH_TEXT_BYTES = 1024 * MIB  # of a Parquet column that repeats long text
ROWS = 2_000_000_000
COLUMNS = 20_000
LINE_BYTES = 4 * MIB
CELL_CHARACTERS = 100_000
HEADER_SEARCH_ROWS = 200
FOOTER_ROWS = 200

YAML_BYTES = 2 * MIB
YAML_DEPTH = 32
YAML_VALUES = 200_000  # with every alias written out
CHILD_ENTRIES = 1_000  # under `children` in one definition
BUCKETS = 1_000


def size(count: int) -> str:
    """Return a number of bytes, for a message."""
    return f"{count // (1024 * MIB):,} GiB" if count >= 1024 * MIB else f"{count // MIB:,} MiB"
