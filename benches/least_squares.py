"""Survivor forwards under default risk and costly collateral, by least-squares Monte Carlo in NumPy.

The terms are those of examples/six_factor_credit.json, on the Lee-Carter sample. We post in full, and the other side
posts nothing. The risk-free forward is the control variate.
"""

import json
from pathlib import Path

import numpy as np
from baselines import SAMPLES, Array, Estimate, estimate, expected_survival
from scipy.linalg import expm  # type: ignore[import-untyped]

CREDIT = json.loads((Path(__file__).parent.parent / "examples/six_factor_credit.json").read_text())
STATE = json.loads((SAMPLES / "sample-ew-male.json").read_text())
NAMES = ["short_rate", "central_tendency", "credit_spread", "collateral_yield", "cost_of_capital"]
YEARS, STEPS = 25, 4
LEVELS, LOADINGS = (np.array(STATE[term][65 - STATE["first_age"] :]) for term in "ab")


def factors(random: np.random.Generator, paths: int) -> Array:
    """By date, entry and path: five factors, the integrals of the short rate and the credit spread, and 1."""
    model, drift, noise = CREDIT["model"], np.zeros((8, 8)), np.zeros((8, 8))
    for row, factor in enumerate(model[name] for name in NAMES):
        pulls = {NAMES[row]: -factor["mean_reversion"]} | factor.get("pull", {})
        for name in set(pulls) & set(NAMES):
            drift[row, NAMES.index(name)] += pulls[name]
            drift[row, 7] -= pulls[name] * model[name]["mean"]
        drift[row, 7] -= factor.get("risk_premium", 0)
        noise[row, row] = factor["volatility"] ** 2
    drift[5, 0] = drift[6, 2] = 1
    noise[0, 1] = noise[1, 0] = model["rate_correlation"] * np.sqrt(noise[0, 0] * noise[1, 1])
    # Van Loan's block exponential gives the exact step.
    blocks = expm(np.block([[-drift, noise], [np.zeros((8, 8)), drift.T]]) / STEPS)
    mean = blocks[8:, 8:].T
    lower = np.linalg.cholesky((mean @ blocks[:8, 8:])[:7, :7])
    states = np.zeros((YEARS * STEPS + 1, 8, paths))
    states[0, :5], states[0, 7] = np.array([[model[name]["start"]] for name in NAMES]), 1
    for date in range(YEARS * STEPS):
        states[date + 1] = mean @ states[date]
        states[date + 1, :7] += lower @ random.standard_normal((7, paths))
    return states


def score(values: Array) -> Array:
    return np.asarray((values - values.mean(axis=-1, keepdims=True)) / values.std(axis=-1, keepdims=True))


def forward(states: Array, outlooks: Array, survival: Array, expected: float) -> Estimate:
    """The spread over expected survival. `outlooks` is by date: the survival foreseen then on each path."""
    dates, bases = len(outlooks), {}
    for date in range(1, dates):
        x, drivers = score(outlooks[date]), score(states[date, :5])
        basis = np.vstack([np.ones_like(x), x, x * x, x * x * x, np.abs(x), drivers, drivers * x])
        bases[date] = basis, np.linalg.inv(basis @ basis.T + 0.01 * np.eye(len(basis)))
    owed = np.diff(states[: dates + 1, 6], axis=0)
    owing, discount = -owed - 0.01 / STEPS, np.exp(-states[dates, 5])

    def value(level: float) -> Estimate:
        adjusted = survival - level
        for date in range(dates - 1, 0, -1):
            basis, inverse = bases[date]
            adjusted = adjusted * np.exp(-np.where(inverse @ (basis @ adjusted) @ basis < 0, owing[date], owed[date]))
        adjusted = adjusted * np.exp(-(owing[0] + owed[0]) / 2)
        return estimate(expected - level + discount / discount.mean() * (adjusted - (survival - level)))

    before, (gap, error) = expected, value(expected)
    level, slope = expected + gap, -1.0
    for _ in range(20):
        if abs(gap) < 0.003 * error:
            break
        last, (gap, error) = gap, value(level)
        slope = (gap - last) / (level - before)
        before, level = level, level - gap / slope
    return before - expected, error / abs(slope)


def curve(paths: int) -> list[Estimate]:
    """For each maturity in years."""
    random, years = np.random.default_rng(1), np.arange(1, YEARS + 1)
    central = LEVELS + LOADINGS * (STATE["k"] + STATE["drift"] * years)
    nodes, weights = 0.9 * np.arange(-50, 51), np.exp(-0.5 * (0.9 * np.arange(-8, 9)) ** 2)
    at_nodes = np.exp(-np.exp(central[:, None] + LOADINGS[:, None] * STATE["volatility"] * nodes))
    expected = expected_survival(weights / weights.sum(), at_nodes)
    steps = STATE["volatility"] * np.sqrt(1 / STEPS) * random.standard_normal((YEARS * STEPS, paths))
    walk, states = np.vstack([np.zeros(paths), np.cumsum(steps, axis=0)]), factors(random, paths)
    # By date, the sum of the hazards to the maturity in hand, with the walk held where it is.
    foreseen, spreads = np.zeros_like(walk), []
    for year in years:
        hazards = np.exp(central[year - 1] + LOADINGS[year - 1] * walk[: year * STEPS + 1])
        foreseen[: year * STEPS] += hazards[:-1]
        foreseen[year * STEPS :] += hazards[-1]
        outlooks = np.exp(-foreseen[: year * STEPS + 1])
        spreads.append(forward(states, outlooks[:-1], outlooks[-1], expected[year - 1]))
    return spreads
