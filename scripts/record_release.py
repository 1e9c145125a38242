"""Fills the service's database, and keeps its dump and its replies in a folder, as a fixture for later releases.

SERVICE_BINARY=<the release's binary> SERVICE_FLAGS='--jobs 0 --job-retention 4000000000' \\
    scripts/with-service.sh python3 scripts/record_release.py <folder>

With those flags a job waits until this script starts a worker, and is then kept for over a century.
"""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

from client import Json, call, send

Request = tuple[str, str, Json | None]
EXAMPLES = Path(__file__).parent.parent / "examples"
START, LATER = "2025-01-02", "2026-01-02"
ON_LATER: Json = {"valuation_date": LATER}
FEW_PATHS: Json = {"simulation": {"paths": 2000, "seed": 5}}
MODELS = ["beta_shock", "gamma", "lee_carter", "renshaw_haberman", "apc", "cbd", "m7", "plat"]


def lives(population: str, age: int = 65) -> Json:
    return {"currency": "USD", "cohort": {"population": population, "age": age, "lives": 1000, "payment": 10_000}}


def swap(population: str, first_year: int = 1) -> Json:
    return {"type": "survivor_swap", "first_year": first_year, "last_year": 12} | lives(population)


def history() -> Json:
    """Made-up deaths, with a trend, period and cohort effects, and noise."""

    def wobble(at: float) -> float:
        return math.sin(at * 12.9898) * math.cos(at * 0.7)

    def deaths(year: int, age: int) -> int:
        period = (-0.02 * year + 0.03 * wobble(year)) * (1.3 - 0.02 * age) + 4e-4 * age * wobble(year + 100)
        noise = 0.02 * wobble(200 + year - age) + 0.004 * wobble(41 * year + age)
        return round(2e5 * math.exp(-4.6 + 0.095 * age + period + noise))

    grid = [[deaths(year, age) for age in range(25)] for year in range(30)]
    return {"first_year": 1995, "first_age": 60, "deaths": grid, "exposures": [[2e5] * 25] * 30}


def writes() -> list[Request]:
    """One document of every kind."""
    members = [{"population": "men", "age": age, "payment": 9000} for age in (66, 71)]
    state = {"model": "beta_shock", "table": "own", "shock": {"mean": 0.98, "variance": 0.0007}}
    terms = {"currency": "USD", "credit": "banks", "csa": {"own": {}, "counterparty": {"rounding": 100}}}
    option = {"type": "swaption", "right": "payer", "expiry_year": 3, "underlying": swap("men", 4), "strike": 0.02}
    panel = {"contract": swap("men"), "dealers": ["north", "south"], "closes_at": "2099-01-01T16:00:00Z"}
    panel["rule"] = {"type": "inside_market", "quorum": 2}
    booking = {"netting_set": "scheme", "valuation_date": START}
    requests: list[Request] = [
        ("PUT", "/v1/tables/own", {"first_age": 60, "q": [round(0.008 * 1.1**age, 6) for age in range(45)]}),
        ("PUT", "/v1/scales/flat", {"first_age": 60, "improvement": [[0.01] * 45]}),
        ("PUT", "/v1/histories/nation", history()),
        ("PUT", "/v1/mortality/men", state | {"as_of": START}),
        ("PUT", "/v1/curves/USD", {"type": "flat", "rate": 0.03, "compounding": "annual", "as_of": START}),
        ("PUT", "/v1/curves/USD", {"type": "flat", "rate": 0.035, "compounding": "annual", "as_of": LATER}),
        ("PUT", "/v1/credit/banks", json.loads((EXAMPLES / "six_factor_credit.json").read_text())),
        ("PUT", "/v1/schemes/staff", {"members": members}),
        ("PUT", "/v1/netting-sets/scheme", terms),
    ]
    for model in MODELS:
        fit = {"name": model, "history": "nation", "model": model}
        requests.append(("POST", "/v1/calibrations", fit | ({"trendless_cohort": True} if "_hab" in model else {})))
    for name, trade in [("swap", swap("men")), ("option", option), ("fitted", swap("cbd")), ("ended", swap("men"))]:
        seen = {"start_date": START, "observations": [{"date": LATER, "survival": 0.988}]}
        requests.append(("PUT", f"/v1/trades/{name}", {"trade": trade} | booking))
        requests.append(("PUT", f"/v1/experience/{name}", seen))
    requests.append(("PUT", "/v1/netting-sets/many", {"currency": "USD"}))
    for age in range(60, 70):
        trade = swap("sample-us-male") | lives("sample-us-male", age)
        requests.append(("PUT", f"/v1/trades/aged-{age}", {"trade": trade, "netting_set": "many"} | ON_LATER))
    requests.append(("PUT", "/v1/trades/ended/termination", {"date": LATER}))
    requests += [("PUT", f"/v1/netting-sets/scheme/marks/{date}", {}) for date in (START, LATER)]
    for poll in ("closed", "open"):
        requests.append(("PUT", f"/v1/polls/{poll}", panel))
        requests.append(("PUT", f"/v1/polls/{poll}/quotes/north", {"bid": 0.0115, "offer": 0.0155}))
        requests.append(("PUT", f"/v1/polls/{poll}/quotes/south", {"bid": 0.0125, "offer": 0.0165}))
    return [*requests, ("POST", "/v1/polls/closed/close", None)]


def simulations() -> list[tuple[str, Json | None]]:
    """The ways of drawing a path, each on the routes that draw them."""
    flat = {"type": "flat", "rate": 0.03, "compounding": "annual"}
    cir = {"type": "cir", "short_rate": 0.03, "mean_reversion": 0.2, "long_run_rate": 0.05, "volatility": 0.1}
    hull_white = {"type": "hull_white", "curve": flat, "mean_reversion": 0.1, "volatility": 0.01}
    triggers = [{"on": "deaths", "at_least": 30}, {"on": "mtm", "at_least": 1e5}]
    own = {"threshold": 1e4, "minimum_transfer": 5e3, "rounding": 1e3, "margin_period_days": 10}
    credit = {"own": {"default_intensity": 0.01}, "counterparty": {"default_intensity": 0.02, "collateral_cost": 0.01}}
    posts: list[tuple[str, Json | None]] = []
    for population, curve, draws_deaths in [("men", cir, True), ("gamma", hull_white, False), ("m7", flat, False)]:
        setting = ON_LATER | {"market": {"curves": {"USD": curve}}, "simulation": {"paths": 1001, "seed": 7}}
        short = swap(population) | {"last_year": 5, "sampling_risk": draws_deaths}
        option = {"type": "swaption", "right": "payer", "expiry_year": 2, "underlying": short | {"first_year": 3}}
        trades = [short | {"frequency": "quarterly"}, option | {"settlement": "physical"}, short | {"type": "cap"}]
        terms = {"trades": [trade for trade in trades if not (draws_deaths and "frequency" in trade)], "credit": credit}
        csa = {"own": own, "counterparty": {"triggers": triggers}}
        posts.append(("price/batch", {"trades": trades, "method": "monte_carlo", "measures": []} | setting))
        posts.append(("exposure", terms | {"csa": csa, "sample_paths": 1} | setting))
        posts.append(("counterparty-rates", {"trade": short, "credit": credit, "csa": {"own": {}}} | setting))
    return posts


def mid_year() -> list[tuple[str, Json | None]]:
    """Trades that start between a state's anniversaries, trades that have started, and the other ways of sampling."""
    day: Json = {"valuation_date": "2026-08-14"}
    seen = {"experience": {"seen": [{"date": "2026-03-01", "survival": 0.99}]}}
    wang: Json = {"model": "beta_shock", "table": "own", "shock": {"mean": 0.98, "variance": 0.0007}}
    wang["risk_adjustment"] = {"type": "wang", "lambda": 0.2}
    on_wang = {"market": {"mortality": {"men": wang}}, "measures": []}
    sobol = {"simulation": {"paths": 1024, "seed": 3, "sampling": "sobol"}}
    posts: list[tuple[str, Json | None]] = [
        ("price/batch", {"trades": [swap(model) for model in MODELS], "measures": []} | day),
        ("price/batch", {"trades": [swap("men"), swap("men") | {"type": "cap"}]} | on_wang | ON_LATER | FEW_PATHS),
        ("price", {"trade": swap("men") | {"type": "cap"}, "measures": []} | ON_LATER | sobol),
        ("counterparty-rates", {"trade": swap("men"), "credit": "banks", "forward_years": [6]} | ON_LATER | sobol),
    ]
    for population in ("gamma", "lee_carter"):
        started: Json = swap(population) | {"start_date": "2025-03-01", "fixed_rate": 0.01, "fixed_basis": "own"}
        started["cohort"]["name"] = "seen"
        trades = [started | {"frequency": "monthly"}, started | {"payment_lag_days": 200}]
        posts.append(("price/batch", {"trades": trades, "market": seen, "measures": []} | day))
        posts.append(("exposure", {"trades": trades, "market": seen, "sample_paths": 0} | day | FEW_PATHS))
    return posts


def computations() -> list[Request]:
    """One for every route that computes, every product and every model, and some that are refused."""
    liability = {"liability": lives("men") | {"last_year": 12}} | ON_LATER | FEW_PATHS
    risk = {"measures": ["sensitivities", "solvency_shock", "value_at_risk"]} | ON_LATER | FEW_PATHS
    with_credit = {"credit": "banks", "csa": {"own": {"fraction": 0.5}}} | ON_LATER | FEW_PATHS
    correlated = {"market": {"correlation": {"populations": ["men", "cbd"], "matrix": [[1, 0.7], [0.7, 1]]}}}
    premium = {"forward": 0.15, "strike": 0.165, "expiry": 5, "right": "payer", "premium": 0.0277}
    backtest = {"history": "nation", "calibration": {"model": "cbd"}, "start_year": 2018, "years": 5, "age": 65}
    capital = {"cohort": {"population": "men", "age": 65}, "cost_of_capital": 0.06, "credit": "banks"}
    populations = {"hedger": {"surprises": [5e-4, -1e-3, 2e-3]}, "index": {"surprises": [4e-4, -4e-4, 1e-3]}}
    posts: list[tuple[str, Json | None]] = [
        ("price", {"trade": swap("men"), "method": "monte_carlo"} | ON_LATER | FEW_PATHS),
        ("price", {"trade": swap("nobody")} | ON_LATER),
        ("price", {"trade": swap("men") | {"colour": "red"}}),
        ("price/batch", {"trades": [swap(model) for model in [*MODELS, "nobody"]], "measures": []} | ON_LATER),
        ("implied-volatility", premium | {"discount_factor": 0.86}),
        ("exposure", {"trades": [swap("men"), swap("men", 5)], "sample_paths": 1} | with_credit),
        (
            "counterparty-rates",
            {"trade": swap("men"), "forward_years": [6], "interest_rate_forwards": True} | with_credit,
        ),
        ("capital-costs", capital | {"liability_years": 5, "horizon_years": 5} | ON_LATER | FEW_PATHS),
        ("backtests", backtest | {"curve": "USD"} | ON_LATER),
        ("calibrations", {"history": "nation", "model": "lee_carter", "ages": [60, 69]} | ON_LATER),
        ("forecasts", {"mortality": "lee_carter", "ages": [65], "years": 3} | ON_LATER | FEW_PATHS),
        ("risk-adjustments", {"population": "men", "quotes": [{"swap_rate": 0.02, "trade": swap("men")}]} | ON_LATER),
        ("hedges/basis-risk", populations | {"risk_aversion": 2} | ON_LATER),
        ("hedges/compare", liability | {"expiry_year": 3}),
        ("hedges/q-forwards", liability | {"q_forwards": [{"population": "men", "reference_age": 70, "year": 6}]}),
        ("trades/swap/valuation", ON_LATER),
        ("netting-sets/scheme/valuation", risk | correlated),
        ("netting-sets/scheme/exposure", {"sample_paths": 0} | correlated | ON_LATER | FEW_PATHS),
        ("book/valuation", {"currency": "USD"} | ON_LATER),
        (f"netting-sets/scheme/marks/{LATER}/replay", None),
        *simulations(),
        *mid_year(),
    ]
    for path in sorted(EXAMPLES.glob("*.json")):
        example = json.loads(path.read_text())
        posts += [("price", ON_LATER | example | {"measures": []})] if "trade" in example else []
    return [
        *(("POST", f"/v1/{route}", body) for route, body in posts),
        ("GET", f"/v1/netting-sets/scheme/explanation?from={START}&to={LATER}", None),
        ("GET", f"/v1/curves/USD/discount-factors?years=1,7.5&valuation_date={LATER}", None),
    ]


def jobs(suffix: str) -> list[Request]:
    """A price, a simulation, a valuation that is split into parts, one that fails, and two writes in one lane."""
    fresh = swap("sample-us-male")
    booking = {"trade": fresh, "valuation_date": "2026-06-01"}
    amended = fresh | {"start_date": "2026-06-01", "fixed_basis": "own", "fixed_rate": 0.01}
    amended["cohort"] = fresh["cohort"] | {"name": f"by-job-{suffix}"}
    return [
        ("POST", "/v1/price", {"trade": fresh} | ON_LATER),
        ("POST", "/v1/exposure", {"trades": [fresh], "sample_paths": 0} | ON_LATER | FEW_PATHS),
        ("POST", "/v1/netting-sets/many/valuation", ON_LATER),
        ("POST", "/v1/netting-sets/many/valuation", {"method": "bachelier"} | ON_LATER),
        ("PUT", f"/v1/trades/by-job-{suffix}", booking),
        ("PUT", f"/v1/trades/by-job-{suffix}", booking | {"trade": amended}),
    ]


def submit(requests: list[Request], key: str, access: dict[str, str]) -> list[Json]:
    """A record of each job, with what repeats it."""
    records = []
    for number, (method, path, body) in enumerate(requests):
        headers = {"prefer": "respond-async", "idempotency-key": f"{key}-{number}"}
        # A key belongs to a request's bytes, so these are written as the tests write them.
        content = json.dumps(body, separators=(",", ":")).encode()
        status, job = send(method, path, content, access | headers)
        if status != 202:
            raise SystemExit(f"{method} {path}: {job}")
        request = {"method": method, "path": path, "body": body}
        records.append(request | {"id": job["id"], "idempotency_key": headers["idempotency-key"]})
    return records


def finish(records: list[Json], access: dict[str, str]) -> None:
    """Runs a worker until these jobs have ended, and adds each one's result to its record."""
    command = [os.environ["SERVICE_BINARY"], "worker", "--data-dir", os.environ["SERVICE_DATA_DIR"]]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as worker:
        for record in records:
            while "finished_at" not in send("GET", f"/v1/jobs/{record['id']}", None, access)[1]:
                if worker.poll() is not None:
                    raise SystemExit("the worker has stopped")
                time.sleep(0.1)
            record["status"], record["reply"] = send("GET", f"/v1/jobs/{record['id']}/result", None, access)
        worker.terminate()


def dump() -> str:
    host = f"{os.environ['SERVICE_DATA_DIR']}/postgres"
    command = ["pg_dump", "--host", host, "--username", "survivor", "--no-owner", "postgres"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines(keepends=True)
    # Older versions of psql do not know these two commands.
    return "".join(line for line in lines if not line.startswith(("\\restrict", "\\unrestrict")))


def reads() -> list[Request]:
    stored = [path for _, path, _ in writes() if not path.endswith(("calibrations", "close", "termination"))]
    stored = [path.removesuffix("/north").removesuffix("/south") for path in stored]
    stored += ["/v1/curves/USD@1", "/v1/trades/ended/versions", *(f"/v1/mortality/{model}" for model in MODELS)]
    return [("GET", path, None) for path in dict.fromkeys(stored)]


def as_lines(records: list[Json]) -> str:
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)


def main() -> None:
    folder, data = Path(sys.argv[1]), os.environ["SERVICE_DATA_DIR"]
    command = [os.environ["SERVICE_BINARY"], "keys", "create", "desk", "--role", "admin", "--data-dir", data]
    for method, path, body in writes():
        call(method, path, body)
    key = subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()
    access = {"authorization": f"Bearer {key}"}

    ended = submit(jobs("ended")[:1], "cancelled", access)
    send("POST", f"/v1/jobs/{ended[0]['id']}/cancel", None, access)
    ended += submit(jobs("ended"), "ended", access)
    finish(ended, access)

    repeats = [request for request in writes() if request[1].endswith((f"marks/{LATER}", "trades/swap"))]
    statuses: list[Request] = [("GET", f"/v1/jobs/{record['id']}", None) for record in ended]
    records = []
    for method, path, body in reads() + statuses + repeats + computations():
        status, reply = send(method, path, body, access)
        records.append({"method": method, "path": path, "body": body, "status": status, "reply": reply})

    # The dump holds these in the queue, and their records hold what this release then made of them.
    queued = submit(jobs("queued"), "queued", access)
    sql = dump()
    finish(queued, access)

    folder.mkdir(parents=True)
    (folder / "dump.sql").write_text(sql)
    (folder / "requests.jsonl").write_text(as_lines(records))
    (folder / "ended_jobs.jsonl").write_text(as_lines(ended))
    (folder / "queued_jobs.jsonl").write_text(as_lines(queued))
    (folder / "key.txt").write_text(key)


if __name__ == "__main__":
    main()
