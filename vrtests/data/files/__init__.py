"""Read the files that price sites, spreadsheets and statistics programs write.

A file passes through these modules, in this order:

1. `packing` decompresses it. `limit` refuses data that would not fit in memory.
2. `formats` recognises the format and returns a raw table. `arrow`, `stata` and
   `json_tables` read a table directly. Text (`decoding`, `text`) and a `workbook`
   first become a `grid` of cells, in which `layout` finds the table.
3. `vrtests.data.tables` finds the table's dates and its columns of values.
4. `series` puts each series in time order, and `readers` returns it to the user.

`chunks` and `blocks` do step 2 a part at a time, for files too large to hold.

A raw table has labelled columns whose cells have not been parsed yet.
"""

from vrtests.data.files.readers import read_panel, read_series

__all__ = ["read_panel", "read_series"]
