"""Sizes past which a file is refused. Ten million policies are about 2.5 GB of CSV."""

FILE_BYTES = 20_000_000_000
"""On disk, and again once unpacked."""
TABLE_BYTES = 50_000_000
"""Rate tables, yield curves and corrections, which are held in memory."""
WORKBOOK_BYTES = 2_000_000_000
"""A workbook's unpacked parts."""
WORKBOOK_CELLS = 50_000_000
FIELD_CHARACTERS = 10_000
LINE_CHARACTERS = 1_000_000
COLUMNS = 1_000
HEADING_LINE = 100
"""The headings are on this line at the latest."""
ARCHIVE_MEMBERS = 1_000
EXPANSION = 200
"""Unpacked size over packed size. Extracts reach about 20."""
SMALL_BYTES = 20_000_000
"""Below this unpacked size, any expansion is harmless."""
TABLE_CELLS = 20_000_000
"""Every combination of a rate table's keys."""
