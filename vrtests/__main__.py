"""Run the command as ``python -m vrtests``."""

import sys

from vrtests.cli import main

if __name__ == "__main__":
    sys.exit(main())
