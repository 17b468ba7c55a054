"""Trading sessions.

They come from the stamps (`finding`), from the caller's `labels`, or from `hours`.
`grids` samples prices within them, and `buckets` groups returns by time of day.
"""
