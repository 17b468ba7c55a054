"""Write results as text, Markdown, HTML, LaTeX, CSV and JSON, and plot them.

A result describes its summary once, as a `Report` (see `document.py`). The other
modules turn that into each format.
"""
