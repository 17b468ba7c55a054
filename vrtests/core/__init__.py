"""The mathematics, on plain arrays with time on the last axis."""
