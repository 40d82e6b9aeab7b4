"""Tuning a noisy black box: a trading rule with two thresholds, on synthetic prices.

The profit is a step function of the thresholds, computed by a loop with branches. There is no gradient and no formula
to prove anything about, but DIRECT needs only values.
"""

import numpy as np

import direct


def prices(seed, days=750):
    """A price that wanders, and is drawn back to 100."""
    level, series = 0.0, []
    for shock in np.random.default_rng(seed).normal(0, 0.015, days):
        level = 0.95 * level + shock
        series.append(100 * np.exp(level))
    return np.array(series)


def loss(thresholds, series, window=20, fee=0.002):
    """Minus the growth of capital, when buying below the recent average and selling above it."""
    buy_below, sell_above = thresholds
    averages = np.convolve(series, np.ones(window) / window, "valid")
    cash, shares = 1.0, 0.0
    for price, average in zip(series[window - 1 :].tolist(), averages.tolist(), strict=True):
        if cash and price < average * (1 - buy_below):
            cash, shares = 0.0, cash * (1 - fee) / price
        elif shares and price > average * (1 + sell_above):
            cash, shares = shares * price * (1 - fee), 0.0
    return 1 - (cash + shares * series[-1])


result = direct.minimize(loss, [(0, 0.1), (0, 0.1)], args=(prices(0),), method="glbsolve", maxfun=500)
print(f"buy {result.x[0]:.1%} below the average and sell {result.x[1]:.1%} above it")
print(f"growth on the prices it was tuned on: {-result.fun:.0%}")
print(f"{len(result.best_points)} of {result.nfev} samples tie for that value")

# The tuning has fitted noise too, so judge the rule on prices that it has not seen.
fresh = [-loss(result.x, prices(seed)) for seed in range(1, 21)]
print(f"growth on 20 other series: {np.mean(fresh):.0%} on average")
