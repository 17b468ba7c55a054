"""From what a user has to one validated sample."""
