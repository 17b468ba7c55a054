"""One series: its values and its time axis.

- From text to values: `cells` holds a column of text, and `numbers` and `dates` parse
  it, with the words in `spellings`.
- Time: `axis` reads an index as dates, `order` puts rows oldest first, `zones` handles
  stated UTC offsets, and `clocks` handles daylight saving time.
- The series itself: `column` builds it, `cleaning` removes its missing values, and
  `rows` leads back to the input's own labels.
"""
