"""The swap, its options and its exposure in vectorised NumPy, on the beta shocks of Dawson et al. (2010)."""

import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
# An estimate, and its standard error.
Estimate = tuple[float, float]

NU, OMEGA, NOTIONAL = 703.8983, 732.6289, 1e8
SAMPLES = Path(__file__).parent.parent / "src/market/samples"
RATES = {int(row[0]): float(row[1]) for row in list(csv.reader((SAMPLES / "annuity-2000.csv").open()))[1:]}
HAZARDS: Array = -np.log1p(-np.array([RATES[age] for age in range(65, 115)]))
TABLE_SURVIVAL: Array = np.exp(-np.cumsum(HAZARDS))
DISCOUNTS: Array = 1.03 ** -np.arange(1.0, 51)
CHUNK = 50_000


def estimate(values: Array) -> Estimate:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def simulate(random: np.random.Generator, paths: int, years: int) -> tuple[Array, Array]:
    """By year and path: the product of the shocks so far, and survival."""
    levels = np.cumprod(2 * random.beta(NU, OMEGA, (years, paths)), axis=0)
    return levels, np.exp(-np.cumsum(HAZARDS[:years, None] * levels, axis=0))


def in_chunks(paths: int, outcomes: Callable[[np.random.Generator, int], Array]) -> Estimate:
    random = np.random.default_rng(1)
    return estimate(np.concatenate([outcomes(random, min(CHUNK, paths - done)) for done in range(0, paths, CHUNK)]))


def swap_by_simulation(paths: int) -> Estimate:
    annuity = DISCOUNTS @ TABLE_SURVIVAL
    return in_chunks(paths, lambda random, count: DISCOUNTS @ simulate(random, count, 50)[1] / annuity - 1)


def lattice(nu: float = NU) -> tuple[Array, Array, Array]:
    """The step's 17 weights; and by year, the log level and the year's survival at 161 nodes that follow the drift."""
    mean, spacing = np.log(2 * nu / (nu + OMEGA)), 0.9 * np.sqrt(1 / nu - 1 / (nu + OMEGA))
    log_beta = mean + spacing * np.arange(-8, 9) - np.log(2)
    log_density = nu * log_beta + (OMEGA - 1) * np.log1p(-np.exp(log_beta))
    weights = np.exp(log_density - log_density.max())
    nodes = mean * np.arange(1, 51)[:, None] + spacing * np.arange(-80, 81)
    return weights / weights.sum(), nodes, np.exp(-HAZARDS[:, None] * np.exp(nodes))


def expected_survival(weights: Array, survival: Array) -> Array:
    masses = np.zeros((len(survival) + 1, survival.shape[1]))
    masses[0, survival.shape[1] // 2] = 1
    for year, of_year in enumerate(survival):
        masses[year + 1] = np.convolve(masses[year], weights, "same") * of_year
    return np.asarray(masses[1:].sum(axis=1))


def swap_by_lattice(nu: float = NU) -> float:
    weights, _, survival = lattice(nu)
    return float(DISCOUNTS @ expected_survival(weights, survival) / (DISCOUNTS @ TABLE_SURVIVAL) - 1)


def annuities() -> tuple[Array, Array]:
    """By year and node: the log level, and today's value of the later payments to each survivor."""
    weights, nodes, survival = lattice()
    values = np.zeros_like(nodes)
    for year in range(48, -1, -1):
        values[year] = np.correlate(survival[year + 1] * (DISCOUNTS[year + 1] + values[year + 1]), weights, "same")
    return nodes, values


def swaption(paths: int) -> Estimate:
    """At the money, 5 years into 45. Only the five years are simulated."""
    (weights, _, survival), (nodes, values) = lattice(), annuities()
    fixed = DISCOUNTS[5:] @ expected_survival(weights, survival)[5:]

    def payoffs(random: np.random.Generator, count: int) -> Array:
        levels, alive = simulate(random, count, 5)
        floating: Array = alive[4] * np.interp(np.log(levels[4]), nodes[4], values[4])
        return NOTIONAL * np.maximum(floating - fixed, 0)

    return in_chunks(paths, payoffs)


def cap(paths: int) -> Estimate:
    """For 45 years, struck at the swap's par rate."""
    (weights, _, survival), discounts, basis = lattice(), DISCOUNTS[:45], TABLE_SURVIVAL[:45]
    strikes = (basis * (discounts @ expected_survival(weights, survival)[:45]) / (discounts @ basis))[:, None]

    def payoffs(random: np.random.Generator, count: int) -> Array:
        return np.asarray(NOTIONAL * discounts @ np.maximum(simulate(random, count, 45)[1] - strikes, 0))

    return in_chunks(paths, payoffs)


def exposure(paths: int, threshold: float) -> list[Estimate]:
    """The expected exposure after each year of the par swap, with the fans that the service also works out."""
    (nodes, values), (levels, alive) = annuities(), simulate(np.random.default_rng(1), paths, 50)
    paid = (1 + swap_by_lattice()) * DISCOUNTS * TABLE_SURVIVAL
    profile = []
    for year in range(50):
        floating = alive[year] * np.interp(np.log(levels[year]), nodes[year], values[year])
        value = NOTIONAL * (floating - paid[year + 1 :].sum()) / DISCOUNTS[year]
        held = np.maximum(value - threshold, 0) - np.maximum(-value - threshold, 0)
        exposed = np.maximum(value - held, 0)
        for series in (value, held, exposed):
            np.quantile(series, [0.05, 0.5, 0.95]), estimate(series)
        profile.append(estimate(exposed))
    return profile
