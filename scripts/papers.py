"""Reruns the papers' tables on the service at SERVICE_URL, and prints printed against computed as Markdown."""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from biffis import US_FILES, biffis_2016
from client import Json, Row, call

ONS_WORKBOOK = "ons/nltuk198020213.xlsx"


def price(trade: Json, state: Json | str, curve: Json | str, **market: object) -> Json:
    market |= {"mortality": {"lives": state}, "curves": {"USD": curve}}
    return call("POST", "/v1/price", {"valuation_date": "2026-01-01", "trade": trade, "market": market})


def flat(rate: float, compounding: str = "annual") -> Json:
    return {"type": "flat", "rate": rate, "compounding": compounding}


def swap(first_year: int, last_year: int, age: int = 65, payment: float = 1) -> Json:
    cohort = {"population": "lives", "age": age, "lives": 10_000, "payment": payment}
    years = {"first_year": first_year, "last_year": last_year}
    return {"type": "survivor_swap", "currency": "USD", "cohort": cohort} | years


def per_cent(values: list[float]) -> str:
    return ", ".join(f"{100 * value:.2f}" for value in values)


def dawson_2010() -> Iterator[Row]:
    def value(trade: Json, **market: object) -> Json:
        return price(trade, "sample-us-male", flat(0.03), **market)

    def option(kind: str, **terms: object) -> Json:
        return {"type": kind, "underlying": forward, "expiry_year": 5} | terms

    forward = swap(6, 50, payment=10_000)
    rates = [value(swap(*years))["swap_rate"] for years in ((1, 50), (6, 50), (1, 5))]
    yield "50-year, 5-into-45 and 5-year swap rates, %", "10.39, 15.07, 0.16", per_cent(rates)
    at_the_money = value(option("swaption", right="payer"), volatility=0.0436)
    yield "At-the-money swaption at 4.36%, premium in %", "3.35", per_cent([at_the_money["option_premium"]])
    yield "The same, $m", "32", f"{at_the_money['value'] / 1e6:.1f}"
    from_model = value(option("swaption", right="payer"))
    yield "The same from the model, $m", "", f"{from_model['value'] / 1e6:.1f}"
    yield "The model's normal volatility, % a year", "4.36", per_cent([from_model["implied_volatility"]])
    yield "Cap at the same strike, $m", "129", f"{value(forward | {'type': 'cap'})['value'] / 1e6:.0f}"
    collar = value(option("collar", payer_strike=0.165), volatility=0.0436)
    yield "Receiver strike of the collar at 16.5%, %", "12.72", per_cent([collar["receiver_strike"]])
    shared = value(option("participating", strike=0.165), volatility=0.0436)
    premia = [part["option_premium"] for part in shared["options"]]
    yield "Payer and receiver premia at 16.5%, %", "2.77, 3.13", per_cent(premia)
    yield "Receiver notional that pays for the payer, $m", "857", f"{shared['receiver_notional'] / 1e6:.0f}"


def dowd_2006() -> Iterator[Row]:
    printed = {
        (1000, 1000, 0.03): "-0.03, -0.14, -0.25, -0.36, -0.47, -0.57",
        (1000, 1000, 0.06): "-0.03, -0.11, -0.19, -0.26, -0.34, -0.41",
        (1010, 990, 0.03): "5.08, 4.95, 4.83, 4.70, 4.57, 4.44",
        (1010, 990, 0.06): "3.26, 3.18, 3.09, 3.01, 2.92, 2.84",
        (990, 1010, 0.03): "-4.09, -4.20, -4.30, -4.41, -4.51, -4.61",
        (990, 1010, 0.06): "-2.78, -2.85, -2.93, -3.00, -3.08, -3.15",
    }
    for (a, b, rate), row in printed.items():
        state = {"model": "beta_shock", "table": "annuity-2000-male", "shock": {"nu": b, "omega": a}}
        states = [state | {"risk_adjustment": {"type": "wang", "lambda": -0.05 * step}} for step in range(6)]
        rates = [price(swap(1, 50), adjusted, flat(rate))["swap_rate"] for adjusted in states]
        yield f"Table 1, a = {a}, b = {b}, r = {rate:.0%}; lambda 0 to -0.25, %", row, per_cent(rates)


def cir(short_rate: float) -> Json:
    return {"type": "cir", "short_rate": short_rate, "mean_reversion": 0.2, "long_run_rate": 0.1, "volatility": 0.06}


def dawson_lin_liu_2013(workbook: bytes) -> Iterator[Row]:
    call("PUT", "/v1/histories/uk?sex=male", workbook)
    fit = {"history": "uk", "model": "gamma", "ages": [20, 100], "years": [1981, 2005]}
    fitted = call("POST", "/v1/calibrations", fit)["state"]
    yield "Theta", "0.0010", f"{fitted['theta']:.5f}"

    def state(share: float = 1, **changes: object) -> Json:
        """Undated, so that the first contract year has the table itself, as in the paper."""
        own = {key: fitted[key] for key in ("model", "table", "trend")}
        return own | {"theta": 0.001, "risk_adjustment": {"type": "trend_share", "share": share}} | changes

    constant = price(swap(1, 35), state(), flat(0.1, "continuous"))["swap_rate"]
    gaps = [1 - price(swap(1, 35), state(), cir(start))["swap_rate"] / constant for start in (0.08, 0.1, 0.12)]
    yield "Table II, ages 65 to 100; short rate 8, 10, 12%, %", "-5.93, -2.80, 0.29", per_cent(gaps)

    def cap(share: float, power: float) -> str:
        survival = [math.prod(1 - q**power for q in fitted["table"]["q"][45 : 46 + year]) for year in range(35)]
        trade = swap(1, 35) | {"type": "cap", "strike_survival": survival}
        return f"{price(trade, state(share), cir(0.1))['value']:.0f}"

    def swaption(share: float, strike: float) -> str:
        trade = {"type": "swaption", "underlying": swap(16, 50, age=50), "expiry_year": 15, "right": "payer"}
        return f"{price(trade | {'strike': strike}, state(share), cir(0.1))['value']:.0f}"

    def annuity_option(share: float, correlation: float) -> str:
        terms = {"age": 50, "expiry_year": 15, "last_age": 100, "guaranteed_rate": 0.111, "fund_value": 100}
        trade = {"type": "guaranteed_annuity_option", "currency": "USD", "population": "lives"} | terms
        curve = {"type": "hull_white", "curve": flat(0.04, "continuous"), "mean_reversion": 0, "volatility": 0.001}
        fund = {"volatility": 0.2, "rate_correlation": correlation}
        return f"{price(trade, state(share, theta=0), curve, fund=fund)['value']:.1f}"

    tables = (
        ("III, caps at powers 0.95, 1, 1.05", cap, (0.95, 1, 1.05), "6038, 3017, 860|5067, 2071, 262|4095, 1154, 17"),
        ("IV, swaptions at -5, 0, 5%", swaption, (-0.05, 0, 0.05), "4020, 3313, 2721|3088, 2405, 1851|2068, 1435, 967"),
        ("V, annuity options at correlations -1, 0, 1", annuity_option, (-1, 0, 1),
         "23.9, 20.9, 18.1|17.1, 14.6, 12.1|10.5, 8.5, 6.2"),
    )  # fmt: skip
    for title, value, columns, printed in tables:
        for thirds, row in zip((3, 2, 1), printed.split("|"), strict=True):
            yield f"Table {title}; {thirds}/3 of the trend", row, ", ".join(value(thirds / 3, at) for at in columns)


def table(title: str, rows: Iterator[Row]) -> str:
    lines = [f"| {title} | Printed | Computed |", "| --- | --- | --- |", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published data files")
    parser.add_argument("--check", type=Path, help="fail unless this page holds every table")
    arguments = parser.parse_args()
    tables = [table("Dawson et al. 2010", dawson_2010()), table("Dowd et al. 2006", dowd_2006())]
    if (arguments.data / ONS_WORKBOOK).exists():
        workbook = (arguments.data / ONS_WORKBOOK).read_bytes()
        tables.append(table("Dawson, Lin and Liu 2013", dawson_lin_liu_2013(workbook)))
    else:
        print(f"Dawson, Lin and Liu 2013 is left out: it needs {arguments.data / ONS_WORKBOOK}", file=sys.stderr)
    if all((arguments.data / path).exists() for path in US_FILES.values()):
        tables += [table(title, rows) for title, rows in biffis_2016(arguments.data)]
    else:
        print(f"Biffis et al. 2016 is left out: it needs {list(US_FILES.values())} there too", file=sys.stderr)
    print("\n".join(tables))
    if arguments.check and not all(one in arguments.check.read_text() for one in tables):
        print(f"{arguments.check} does not hold these tables", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
