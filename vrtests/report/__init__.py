"""Plain tables and series to text, markup and plots."""
