"""A column of values, and its time axis.

Text is held as `cells`, and read by `numbers` and `dates` with the `spellings` that
they know. `axis` has the one rule for each of an index's dates, their order and their
repeats, and `zones` the one for their clock. `column` and `cleaning` apply those, and
`rows` leads back to the input's own labels.
"""
