"""Valuations beside NumPy, and a fit beside R. Each run has a new state or a new seed, and no fit is cached."""

import json
import math
import statistics
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import baselines
import least_squares
from client import Json, call
from harness import BINARY, COHORT, MARKET, SWAP, Row, check_same, in_turn, on_threads, over, race, shown, timed, valued

HISTORY = Path(__file__).parent.parent.parent / "shared/data/ew_male_1961_2011.csv"
PAPERS_PATHS = 250_000
SWAPTION: Json = {"type": "swaption", "right": "payer", "expiry_year": 5, "underlying": SWAP | {"first_year": 6}}
CAP: Json = SWAP | {"type": "cap", "last_year": 45}


def inline_state(run: int) -> Json:
    """A state in the request is never cached, and each run's is different too."""
    shock = {"nu": baselines.NU + 1e-12 * run, "omega": baselines.OMEGA}
    return {"model": "beta_shock", "table": "annuity-2000-male", "shock": shock}


def price(trade: Json, run: int, simulation: Json | None = None, **more: str) -> Json:
    market = {"market": MARKET["market"] | {"mortality": {"sample-us-male": inline_state(run)}}}
    request = {"trade": trade, "measures": [], "simulation": {"seed": run} | (simulation or {})}
    return call("POST", "/v1/price", request | market | more)


def batch_of_swaps(run: int) -> Json:
    """A thousand, each with a lattice of its own: five ages on each of 200 states."""
    states = {f"p{index}": inline_state(200 * run + index) for index in range(200)}
    trades = [
        SWAP | {"cohort": COHORT | {"population": name, "age": 65 - less}} for name in states for less in range(5)
    ]
    market = MARKET["market"] | {"mortality": states}
    return call("POST", "/v1/price/batch", {"trades": trades, "market": market, "measures": []})


def swap() -> Iterator[Row]:
    def simulate(run: int) -> Json:
        return price(SWAP, run, {"paths": PAPERS_PATHS}, method="monte_carlo")

    with on_threads(1) as one, on_threads(2) as two:
        found = in_turn(
            11,
            (timed(lambda _: baselines.swap_by_simulation(PAPERS_PATHS)), 1),
            (timed(lambda run: baselines.swap_by_lattice(baselines.NU + 1e-12 * run)), 200),
            (valued(one, batch_of_swaps), 3),
            (valued(one, simulate), 3),
            (valued(two, simulate), 3),
        )
    (simulating, (estimate, error)), (on_lattice, exact), (batch, reply), (one_core, simulated), (two_cores, _) = found
    rate = reply["results"][0]["result"]["swap_rate"]
    check_same("the lattice", rate, exact, 1e-8)
    check_same("NumPy's simulation", rate, estimate, 4 * error)
    check_same("the service's simulation", simulated["swap_rate"], exact, 4 * simulated["swap_rate_standard_error"])
    yield race("50-year swap to 1e-8, one core, against NumPy's 250,000 paths", batch / 1000, simulating, 10_000)
    yield race("The same, against the lattice in NumPy", batch / 1000, on_lattice, 5)
    yield race("Monte Carlo, 250,000 paths x 50 years, one core", one_core, simulating, 12)
    yield race("The same on two cores, against one", two_cores, one_core, 1.8)
    yield from path_step(one_core / (50 * PAPERS_PATHS))


def sensitivities() -> Iterator[Row]:
    def measure(measures: list[str]) -> Callable[[int], Json]:
        def run_once(run: int) -> Json:
            market = MARKET["market"] | {"mortality": {"sample-us-male": inline_state(run)}}
            return call("POST", "/v1/price", {"trade": SWAP, "measures": measures, "market": market})

        return run_once

    with on_threads(1) as one:
        found = in_turn(11, (valued(one, measure([])), 20), (valued(one, measure(["sensitivities"])), 20))
    (pricing, _), (measuring, reply) = found
    risk = reply["sensitivities"]
    in_buckets = sum(bucket["mortality"] for bucket in risk["mortality_by_age"])
    check_same("the buckets' sum", in_buckets, risk["mortality"], 1e-6 * abs(in_buckets))
    yield over("A swap's price with all its sensitivities and their buckets, over its price", measuring, pricing, 5)


def path_step(seconds: float) -> Iterator[Row]:
    kernels = json.loads(subprocess.run([BINARY, "kernels"], check=True, capture_output=True).stdout)
    draw, exp = kernels["draw_seconds"], kernels["exp_seconds"]
    parts = f"{shown(draw + 2 * exp)}: draw {shown(draw)}, exp {shown(exp)} ({kernels['vectors']})"
    yield Row(
        "One path-step, over the draw and two exps that it needs", shown(seconds), parts, seconds / (draw + 2 * exp)
    )


def option(name: str, trade: Json, simulation: Json, baseline: Callable[[int], baselines.Estimate]) -> Iterator[Row]:
    value, error = baseline(100_000)
    paths = math.ceil(100_000 * (error / value / 1e-3) ** 2)
    with on_threads(1) as one:
        ours = valued(one, lambda run: price(trade, run, simulation))
        found = in_turn(5, (timed(lambda _: baseline(paths)), 1), (ours, 20))
    (simulating, (value, error)), (seconds, reply) = found
    check_same(name, reply["value"], value, 4 * math.hypot(error, reply["standard_error"]))
    share = reply["standard_error"] / reply["value"]
    check_same(f"the error of {name}", share, 0, 1e-3)
    work = f"{name}, one core: ours to {share:.2%} on {reply['paths']:,} paths, and NumPy's to 0.1%"
    yield race(work, seconds, simulating, 100)


def options() -> Iterator[Row]:
    yield from option("5-into-45 swaption", SWAPTION, {}, baselines.swaption)
    # The fewest paths that the service takes by default, 8,192, would give it a tenth of the error asked for.
    yield from option("45-year cap", CAP, {"paths": 1024}, baselines.cap)


def sampling() -> Iterator[Row]:
    def sampled(trade: Json, kind: str) -> Callable[[int], Json]:
        return lambda run: price(trade, run, {"paths": 131_072, "sampling": kind}, method="monte_carlo")

    with on_threads(1) as one:
        for name, trade in [("swap", SWAP), ("swaption", SWAPTION), ("cap", CAP)]:
            found = in_turn(7, *((valued(one, sampled(trade, kind)), 1) for kind in ("sobol", "stratified")))
            (seconds, reply), (baseline, other) = found
            errors = reply["standard_error"], other["standard_error"]
            check_same(f"the {name}", reply["value"], other["value"], 4 * math.hypot(*errors))
            more = (errors[1] / errors[0]) ** 2
            yield race(f"Sobol points on the {name}, against strata's time x {more:.1f}", seconds, more * baseline)


def exposure() -> Iterator[Row]:
    paths, terms = 100_000, {"threshold": 5e7}

    def simulate(run: int) -> Json:
        request = {"trades": [SWAP], "csa": {"own": terms, "counterparty": terms}} | MARKET
        return call("POST", "/v1/exposure", request | {"simulation": {"paths": paths, "seed": run}})

    with on_threads(1) as one, on_threads(2) as two:
        in_numpy = timed(lambda _: baselines.exposure(paths, terms["threshold"]))
        found = in_turn(7, (in_numpy, 1), (valued(one, simulate), 2), (valued(two, simulate), 3))
    (baseline, profile), (one_core, _), (two_cores, reply) = found
    for point, (value, error) in zip(reply["profile"][1:45], profile, strict=False):
        check_same(f"exposure on {point['date']}", point["expected_exposure"], value, 6 * error)
    yield race("Exposure, 100,000 paths x 50 years, two cores", two_cores, baseline, 8)
    yield race("The same on one core", one_core, baseline)


def counterparty() -> Iterator[Row]:
    def solve(sampling: Json) -> Callable[[int], Json]:
        trade = SWAP | {"last_year": 25, "cohort": COHORT | {"population": "sample-ew-male"}}
        terms = {"valuation_date": "2012-01-01", "trade": trade, "credit": least_squares.CREDIT, "csa": {"own": {}}}
        request, simulation = terms | MARKET, {"paths": 5000, "steps_per_year": 4} | sampling
        return lambda run: call("POST", "/v1/counterparty-rates", request | {"simulation": simulation | {"seed": run}})

    with on_threads(2) as two:
        ours = [(valued(two, solve(sampling)), 2) for sampling in ({"sampling": "stratified"}, {})]
        (baseline, spreads), *found = in_turn(7, (timed(lambda _: least_squares.curve(5000)), 1), *ours)
    gains = []
    for _, reply in found:
        variances = []
        for forward, (spread, error) in zip(reply["forwards"], spreads, strict=True):
            allowed = 4 * math.hypot(1e4 * error, forward["standard_error_bp"])
            check_same(f"the spread of year {forward['year']}", forward["spread_bp"], 1e4 * spread, allowed)
            variances.append((1e4 * error / forward["standard_error_bp"]) ** 2)
        gains.append(statistics.median(variances))
    (plain, _), (sobol, _) = found
    yield race("Counterparty curve, 25 maturities, quarterly, 5,000 paths each, two cores", sobol, baseline)
    work = "The same{}, with NumPy's time x {:.1f} for the same error at the median maturity"
    yield race(work.format("", gains[1]), sobol, gains[1] * baseline, 100)
    yield race(work.format(" on independent paths", gains[0]), plain, gains[0] * baseline)


def fit() -> Iterator[Row]:
    if not HISTORY.exists():
        print(f"The fit is left out: it needs {HISTORY.name}.")
        return
    command = ["Rscript", str(Path(__file__).with_name("lee_carter.R")), str(HISTORY)]
    request = {"history": "england-wales", "model": "lee_carter", "ages": [55, 89]}

    def in_r(_: int) -> tuple[float, float]:
        seconds, deviance = subprocess.run(command, check=True, capture_output=True).stdout.split()
        return float(seconds), float(deviance)

    def refit(run: int) -> Json:
        trade = SWAP | {"cohort": COHORT | {"population": "fitted"}}
        terms = {"valuation_date": "2012-01-01", "measures": ["recalibrated_value_at_risk"]}
        return call("POST", "/v1/price", {"trade": trade, "simulation": {"paths": 1000, "seed": run}} | terms | MARKET)

    with on_threads(1) as one:
        call("PUT", "/v1/histories/england-wales", HISTORY.read_bytes())
        call("POST", "/v1/calibrations", request | {"name": "fitted"})
        fitting = valued(one, lambda _: call("POST", "/v1/calibrations", request))
        found = in_turn(3, (in_r, 1), (fitting, 20), (valued(one, refit), 1))
    (baseline, deviance), (seconds, reply), (refitting, _) = found
    check_same("the deviance", reply["fit"]["deviance"], deviance, 1e-6 * deviance)
    yield race("Poisson Lee-Carter, 35 ages x 51 years, one core, against R's gnm", seconds, baseline, 50)
    yield race("1,000 such refits and a swap's values on them, against ten fits by gnm", refitting, 10 * baseline, 1)
