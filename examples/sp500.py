"""Diagnose the S&P 500 of 1999 to 2018, which ships with arch, and run five tests."""

from arch.data import sp500

import vrtests

prices = sp500.load()["Adj Close"].rename("S&P 500")
returns = vrtests.log_returns(prices)

print(vrtests.diagnose(prices, kind="prices").summary())
for test in (
    vrtests.VarianceRatioTest(returns, q=5),
    vrtests.JointVRTest(returns, method="max-z"),
    vrtests.FRISignTest(returns),
    vrtests.FRIChannelVR(returns, q=20, coding="size"),
    vrtests.PersistenceDiagnostic(returns),
):
    print(f"\n\n{test.fit().summary()}")
