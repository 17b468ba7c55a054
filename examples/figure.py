"""Draw the README's figure."""

from pathlib import Path

from arch.data import sp500

import vrtests

prices = sp500.load()["Adj Close"].rename("S&P 500, 1999 to 2018")
figure = vrtests.diagnose(prices, kind="prices").plot()[0].figure
figure.savefig(Path(__file__).parents[1] / "docs/_static/diagnosis.png", dpi=90)
