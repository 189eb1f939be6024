"""How much an import takes. Past a limit it refuses; docs/importing.md states them."""

LARGEST_FILE = 20 * 10**9
LARGEST_SHEET = 10**9
"""Bytes of a worksheet once unpacked. Unlike other sources, it is held in memory whole."""
MOST_SHEET_CELLS = 30_000_000
MOST_ROWS = 100_000_000
MOST_COLUMNS = 500
LONGEST_CELL = 32_767
"""Characters in an attribute's cell: as many as Excel holds."""
LAST_HEADER_ROW = 200
FIRST_YEAR, LAST_YEAR = 1800, 2199
