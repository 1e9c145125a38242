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
from harness import BINARY, COHORT, MARKET, SWAP, Row, check_same, race, service, shown, timed, valuation_time

HISTORY = Path(__file__).parent.parent.parent / "shared/data/ew_male_1961_2011.csv"
PAPERS_PATHS = 250_000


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
    trades = [SWAP | {"cohort": COHORT | {"population": name, "age": 65 - less}} for name in states for less in range(5)]
    market = MARKET["market"] | {"mortality": states}
    return call("POST", "/v1/price/batch", {"trades": trades, "market": market, "measures": []})


def swap(folder: str) -> Iterator[Row]:
    simulating, (estimate, error) = timed(lambda _: baselines.swap_by_simulation(PAPERS_PATHS), 3)
    on_lattice, exact = timed(lambda run: baselines.swap_by_lattice(baselines.NU + 1e-12 * run), 501)

    def simulate(run: int) -> Json:
        return price(SWAP, run, {"paths": PAPERS_PATHS}, method="monte_carlo")

    with service(folder, "--threads", "1"):
        (one_core, simulated), (batch, reply) = valuation_time(simulate, 21), valuation_time(batch_of_swaps, 21)
    with service(folder, "--threads", "2"):
        two_cores, _ = valuation_time(simulate, 21)
    rate = reply["results"][0]["result"]["swap_rate"]
    check_same("the lattice", rate, exact, 1e-8)
    check_same("NumPy's simulation", rate, estimate, 4 * error)
    check_same("the service's simulation", simulated["swap_rate"], exact, 4 * simulated["swap_rate_standard_error"])
    yield race("50-year swap to 1e-8, one core, against NumPy's 250,000 paths", batch / 1000, simulating, 10_000)
    yield race("The same, against the lattice in NumPy", batch / 1000, on_lattice, 5)
    yield race("Monte Carlo, 250,000 paths x 50 years, one core", one_core, simulating, 8)
    yield race("The same on two cores, against one", two_cores, one_core, 1.8)
    yield from path_step(one_core / (50 * PAPERS_PATHS))


def path_step(seconds: float) -> Iterator[Row]:
    kernels = json.loads(subprocess.run([BINARY, "kernels"], check=True, capture_output=True).stdout)
    draw, exp = kernels["draw_seconds"], kernels["exp_seconds"]
    parts = f"{shown(draw + 2 * exp)}: draw {shown(draw)}, exp {shown(exp)} ({kernels['vectors']})"
    yield Row("One path-step, over the draw and two exps that it needs", shown(seconds), parts, seconds / (draw + 2 * exp))


def option(name: str, trade: Json, baseline: Callable[[int], baselines.Estimate]) -> Iterator[Row]:
    value, error = baseline(100_000)
    paths = math.ceil(100_000 * (error / value / 1e-3) ** 2)
    simulating, (value, error) = timed(lambda _: baseline(paths), 1)
    seconds, reply = valuation_time(lambda run: price(trade, run), 41)
    check_same(name, reply["value"], value, 4 * math.hypot(error, reply["standard_error"]))
    share = reply["standard_error"] / reply["value"]
    check_same(f"the error of {name}", share, 0, 1e-3)
    yield race(f"{name}, one core: ours to {share:.3%} by default, and NumPy's to 0.1%", seconds, simulating, 100)
    more = (error / reply["standard_error"]) ** 2
    yield race(f"The same, with NumPy's time x {more:.1f} for the same error", seconds, more * simulating, 100)


def options(folder: str) -> Iterator[Row]:
    with service(folder, "--threads", "1"):
        swaption = {"type": "swaption", "right": "payer", "expiry_year": 5, "underlying": SWAP | {"first_year": 6}}
        yield from option("5-into-45 swaption", swaption, baselines.swaption)
        yield from option("45-year cap", SWAP | {"type": "cap", "last_year": 45}, baselines.cap)


def exposure(folder: str) -> Iterator[Row]:
    paths, terms = 100_000, {"threshold": 5e7}
    baseline, profile = timed(lambda _: baselines.exposure(paths, terms["threshold"]), 3)

    def simulate(run: int) -> Json:
        request = {"trades": [SWAP], "csa": {"own": terms, "counterparty": terms}} | MARKET
        return call("POST", "/v1/exposure", request | {"simulation": {"paths": paths, "seed": run}})

    for threads, cores, target in [("2", "two cores", 8), ("1", "one core", None)]:
        with service(folder, "--threads", threads):
            seconds, reply = valuation_time(simulate, 11)
        for point, (value, error) in zip(reply["profile"][1:45], profile, strict=False):
            check_same(f"exposure on {point['date']}", point["expected_exposure"], value, 6 * error)
        yield race(f"Exposure, 100,000 paths x 50 years, {cores}", seconds, baseline, target)


def counterparty(folder: str) -> Iterator[Row]:
    baseline, spreads = timed(lambda _: least_squares.curve(5000), 3)

    def solve(run: int) -> Json:
        trade = SWAP | {"last_year": 25, "cohort": COHORT | {"population": "sample-ew-male"}}
        terms = {"valuation_date": "2012-01-01", "trade": trade, "credit": least_squares.CREDIT, "csa": {"own": {}}}
        simulation = {"paths": 5000, "steps_per_year": 4, "seed": run}
        return call("POST", "/v1/counterparty-rates", terms | MARKET | {"simulation": simulation})

    with service(folder, "--threads", "2"):
        seconds, reply = valuation_time(solve, 11)
    variances = []
    for found, (spread, error) in zip(reply["forwards"], spreads, strict=True):
        allowed = 4 * math.hypot(1e4 * error, found["standard_error_bp"])
        check_same(f"the spread of year {found['year']}", found["spread_bp"], 1e4 * spread, allowed)
        variances.append((1e4 * error / found["standard_error_bp"]) ** 2)
    # The long maturities have the errors that matter.
    more = statistics.median(variances[-10:])
    yield race("Counterparty curve, 25 maturities, quarterly, 5,000 paths each, two cores", seconds, baseline)
    yield race(f"The same, with NumPy's time x {more:.1f} for the same standard error", seconds, more * baseline, 20)


def fit(folder: str) -> Iterator[Row]:
    if not HISTORY.exists():
        print(f"The fit is left out: it needs {HISTORY.name}.")
        return
    command = ["Rscript", str(Path(__file__).with_name("lee_carter.R")), str(HISTORY)]
    baseline, deviance = map(float, subprocess.run(command, check=True, capture_output=True, text=True).stdout.split())
    with service(folder, "--threads", "1"):
        call("PUT", "/v1/histories/england-wales", HISTORY.read_bytes())
        request = {"history": "england-wales", "model": "lee_carter", "ages": [55, 89]}
        seconds, reply = valuation_time(lambda _: call("POST", "/v1/calibrations", request), 41)
    check_same("the deviance", reply["fit"]["deviance"], deviance, 1e-6 * deviance)
    yield race("Poisson Lee-Carter, 35 ages x 51 years, one core, against R's gnm", seconds, baseline, 50)
