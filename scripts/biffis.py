"""Tables 2 to 5 of Biffis, Blake, Pitotti and Sun (2016)."""

import json
from collections.abc import Iterator
from pathlib import Path

from client import Json, Row, call, put_form

US_FILES = {"deaths": "hmd/USA/Deaths_1x1.txt", "exposures": "hmd/USA/Exposures_1x1.txt"}
TABLE_2: Json = json.loads((Path(__file__).parent.parent / "examples/six_factor_credit.json").read_text())["model"]
YEARS = [15, 20, 25]
# The hedger's fraction, then the supplier's.
RULES = [(0, 0), (0, 1), (1, 0), (1, 1)]
TABLE_3 = {
    0: ["0.03, 11.34, -11.76, 0.05", "1.11, 19.93, -17.94, 0.86", "1.50, 21.25, -18.35, 1.24"],
    100: ["5.45, 16.79, -17.29, -5.84", "10.16, 28.95, -27.08, -8.23", "10.96, 30.75, -27.76, -9.19"],
    200: ["11.30, 22.29, -22.90, -11.25", "19.26, 38.06, -36.16, -17.42", "19.46, 40.27, -37.02, -18.38"],
}
TABLE_4 = {
    0: ["-7.96, -44.97, -52.86", "-12.68, -42.64, -56.22", "-17.94, -40.98, -58.92"],
    100: ["-8.00, -67.87, -75.23", "-12.65, -63.84, -77.42", "-17.65, -60.63, -77.64"],
}
TABLE_5 = {0.0005: "2.15", 0.01: "19.68", 0.015: "28.96", 0.02: "38.26", 0.1: "189.24", 0.15: "285.90"}


def credit(gap_bp: float, cost: str = "credit_spread", model: Json = TABLE_2) -> Json:
    def party(spread: float) -> Json:
        terms = {"default_intensity": "credit_spread", "collateral_cost": cost}
        return {term: {"factor": factor, "spread": spread} for term, factor in terms.items()}

    return {"own": party(gap_bp / 1e4), "counterparty": party(0), "model": model}


def rates(terms: Json, rule: tuple[int, int], **more: object) -> Json:
    cohort = {"population": "us-lee-carter", "age": 65, "lives": 10_000}
    request = {
        "valuation_date": "2008-01-01",
        "trade": {"type": "survivor_swap", "currency": "USD", "cohort": cohort, "last_year": 25},
        "market": {"curves": {"USD": {"type": "flat", "rate": 0.046, "compounding": "continuous"}}},
        "credit": terms,
        "csa": {"own": {"fraction": rule[0]}, "counterparty": {"fraction": rule[1]}},
        "forward_years": YEARS,
        "simulation": {"paths": 5000, "steps_per_year": 4, "seed": 1},
    }
    return call("POST", "/v1/counterparty-rates", request | more)


def spreads(forwards: list[Json]) -> str:
    values = ", ".join(f"{round(forward['spread_bp'], 1) + 0:.1f}" for forward in forwards)
    return f"{values} (± {max(forward['standard_error_bp'] for forward in forwards):.1f})"


def forward(year: int) -> Json:
    cohort = {"population": "us-lee-carter", "age": 65, "lives": 10_000}
    return {"trade": {"type": "survivor_forward", "currency": "USD", "cohort": cohort, "year": year},
            "forward_years": [year]}  # fmt: skip


def table_3() -> Iterator[Row]:
    for gap, printed in TABLE_3.items():
        replies = [rates(credit(gap), rule)["forwards"] for rule in RULES]
        for index, year in enumerate(YEARS):
            yield f"Gap {gap} bp, {year} years", printed[index], spreads([reply[index] for reply in replies])
    hedger, supplier = ({"default_intensity": rate, "collateral_cost": rate} for rate in (0.02, 0.01))
    constant = [rates({"own": hedger, "counterparty": supplier}, rule, **forward(25)) for rule in RULES]
    label = "Gap 100 bp, 25 years, with the supplier's terms constant at 1%"
    yield label, TABLE_3[100][2], spreads([reply["forwards"][0] for reply in constant])


def table_4() -> Iterator[Row]:
    for gap, printed in TABLE_4.items():
        replies = [rates(credit(gap, "collateral_yield"), rule, interest_rate_forwards=True) for rule in RULES[1:]]
        for index, year in enumerate(YEARS):
            forwards = [reply["interest_rate_forwards"][index] for reply in replies]
            yield f"Gap {gap} bp, {year} years", printed[index], spreads(forwards)


def table_5() -> Iterator[Row]:
    still = {"start": 0.046, "mean": 0.046, "mean_reversion": 0, "volatility": 0}
    pull = {"credit_spread": 0.003648, "collateral_yield": 0.000018, "mortality": 0.000261}
    cost = {"start": 0.000254, "mean": 0.000254, "mean_reversion": 1.005073, "risk_premium": 0.000269, "pull": pull}
    for sigma, printed in TABLE_5.items():
        factors = {"short_rate": still, "central_tendency": still, "cost_of_capital": cost | {"volatility": sigma}}
        found = rates(credit(0, "cost_of_capital", TABLE_2 | factors), (1, 1), **forward(25))["forwards"][0]
        relative = {name: found[name] / found["expected_survival"] for name in ("spread_bp", "standard_error_bp")}
        yield f"Sigma 5 of {sigma}", printed, spreads([relative])


def estimates(state: Json) -> Iterator[Row]:
    index = f"{state['drift']:.3f}, {state['volatility']:.3f}"
    yield "Drift and volatility of the US index", "-0.761, 1.078", index
    survival = rates(credit(0), (0, 0), **forward(25))["forwards"][0]["expected_survival"]
    yield "Survival from 65 to 90", "0.201", f"{survival:.3f}"
    request = {"valuation_date": "2008-01-01", "credit": credit(0), "cost_of_capital": 0.06, "horizon_years": 10}
    cohort = {"population": "us-lee-carter", "age": 65}
    cost = call("POST", "/v1/capital-costs", request | {"cohort": cohort})["credit"]["model"]["cost_of_capital"]
    fitted = f"{cost['mean']:.3f}, {cost['mean_reversion']:.2f}, {cost['volatility']:.3f}"
    yield "Cost of capital: theta, kappa and sigma 5", "0.115, 0.990, 0.690", fitted


def biffis_2016(data: Path) -> Iterator[tuple[str, Iterator[Row]]]:
    put_form("/v1/histories/us?sex=male", {part: (data / path).read_bytes() for part, path in US_FILES.items()})
    fit = {"history": "us", "model": "lee_carter", "method": "svd", "ages": [20, 89], "years": [1961, 2007]}
    state = call("POST", "/v1/calibrations", fit)["state"]
    call("PUT", "/v1/mortality/us-lee-carter", state)
    yield "Biffis et al. 2016, estimates", estimates(state)
    yield "Table 3, bp of survival: neither posts, the supplier, the hedger, both", table_3()
    yield "Table 4, interest-rate forwards, bp: the supplier posts, the hedger, both", table_4()
    yield "Table 5, bp relative to survival", table_5()
