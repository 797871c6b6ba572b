"""How large an input may be.

Each limit is far above real use, and keeps a mistake from exhausting the machine.
"""

MIB = 2**20

FILE_BYTES = 100 * MIB
FILES = 10_000
ROWS = 2_000_000
COLUMNS = 1_000
CELLS = 20_000_000
LINE_CHARACTERS = 100_000
XML_DEPTH = 50
XML_ELEMENTS = 3_000_000
WORKBOOK_BYTES = 300 * MIB  # once unpacked
GRID_POINTS = 100_000
