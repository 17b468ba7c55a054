"""A joint test for each of many series, corrected for their number."""
