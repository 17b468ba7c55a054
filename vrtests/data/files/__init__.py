"""Read the files that price sites and spreadsheets write.

A file becomes a grid of text (`text`, `workbook`, `grid`), the grid a table
(`table`), the table a time axis (`timeline`) and named series (`columns`).
`numbers`, `dates` and `words` know how single columns and labels are spelled.
"""

from vrtests.data.files.readers import read_panel, read_series

__all__ = ["read_panel", "read_series"]
