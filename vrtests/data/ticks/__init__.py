"""Trades and quotes: `reading` them, `matching` them, and a `stream` of any size.

`paths` finds the files of folders and partitions.
"""
