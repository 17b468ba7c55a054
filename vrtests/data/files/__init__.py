"""Read the files that price sites, spreadsheets and statistics programs write.

`packing` gives a file's bytes. `formats` makes a raw table of them: directly
(`arrow`, `stata`, `json_tables`), or by finding it (`layout`) in a `grid` of text
(`text`, `workbook`); `chunks` does so a part at a time. `vrtests.data.tables` finds its
dates and its columns of values, and `series` puts those in order.
"""

from vrtests.data.files.readers import read_panel, read_series

__all__ = ["read_panel", "read_series"]
