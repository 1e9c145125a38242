"""The service under wrk, on loopback, and a large book."""

import json
import os
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from client import Json, call, send
from harness import (
    BINARY,
    COHORT,
    MARKET,
    SWAP,
    Row,
    check_same,
    data_folder,
    metric,
    over,
    over_in_memory,
    peak_memory,
    race,
    service,
    shown,
    timed,
)

from numerics import inline_state

QUOTE: Json = {"trade": SWAP | {"cohort": COHORT | {"population": "men"}}, "measures": []}
VARIED: Json = QUOTE | {"trade": SWAP | {"cohort": COHORT | {"population": "men", "payment": "COUNT"}}}
REPORT = """function done(summary, latency)
  local errors = summary.errors.status + summary.errors.timeout
  io.write(summary.requests / summary.duration * 1e6, " ", latency:percentile(99) / 1e6, " ", errors)
end
"""


def wrk(folder: str, connections: int, body: Json | None = None) -> tuple[float, float]:
    """Requests a second and the p99 in seconds, of /healthz or of a quote. Each "COUNT" in `body` rises from 700."""
    script, path = Path(folder, "request.lua"), "/v1/price" if body else "/healthz"
    sending = f"""local count, body = 700, [[{json.dumps(body)} ]]
function request() count = count + 1e-6; return wrk.format("POST", nil, nil, (body:gsub('"COUNT"', count))) end
"""
    fixed = f'wrk.method, wrk.body = "POST", [[{json.dumps(body)} ]]\n'
    script.write_text(REPORT + ("" if not body else sending if "COUNT" in json.dumps(body) else fixed))
    command = ["wrk", "-t1", f"-c{connections}", "-d3s", "-s", str(script), os.environ["SERVICE_URL"] + path]
    rate, p99, errors = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()[-3:]
    check_same("errors under wrk", float(errors), 0, 0)
    return float(rate), float(p99)


def store_market() -> None:
    call("PUT", "/v1/mortality/men", inline_state(0))
    call("PUT", "/v1/curves/USD", {"type": "flat", "rate": 0.03, "compounding": "annual"})


def quotes() -> Iterator[Row]:
    state = inline_state(0)
    state["shock"]["nu"] = "COUNT"
    bodies = [None, QUOTE, VARIED, QUOTE | {"market": {"mortality": {"men": state}}}]
    with data_folder() as folder, service(folder):
        store_market()
        for connections in (16, 64):
            rounds = [[wrk(folder, connections, body)[0] for body in bodies] for _ in range(3)]
            health, repeated, varied, inline = map(statistics.median, zip(*rounds, strict=True))
            for work, rate, target in [
                (f"A repeated quote over `/healthz`, {connections} connections: **reply cached**", repeated, None),
                ("The same with a new notional each time: its **survival is cached**", varied, 0.5),
                ("The same with a new state each time: nothing is cached", inline, None),
            ]:
                yield Row(work, f"{rate:,.0f} a second", f"{health:,.0f} a second", rate / health, target)


def latency() -> Iterator[Row]:
    is_done = threading.Event()

    def simulate() -> None:
        while not is_done.is_set():
            call(
                "POST",
                "/v1/price",
                {"trade": SWAP, "method": "monte_carlo", "simulation": {"paths": 2_000_000}} | MARKET,
            )

    with data_folder() as folder, service(folder):
        store_market()
        idle = statistics.median(wrk(folder, 1, VARIED)[1] for _ in range(3))
        callers = [threading.Thread(target=simulate) for _ in range(2 * (os.cpu_count() or 1))]
        try:
            for caller in callers:
                caller.start()
            loaded = statistics.median(wrk(folder, 1, VARIED)[1] for _ in range(3))
        finally:
            is_done.set()
            for caller in callers:
                caller.join()
    yield Row(
        "p99 of a quote with a new notional while simulations fill the pool, over idle",
        shown(loaded),
        shown(idle),
        loaded / idle,
        5,
        True,
    )


def jobs() -> Iterator[Row]:
    count = 1000
    with data_folder() as folder, service(folder) as process:
        store_market()
        idle = peak_memory(process)

        def run_all(_: int) -> None:
            for _ in range(count):
                send("POST", "/v1/price", QUOTE, {"prefer": "respond-async"})
            while metric('survivor_jobs_ended_total{state="succeeded"}') < count:
                time.sleep(0.01)

        as_jobs = timed(run_all)(0)[0] / count
        direct = timed(lambda _: [call("POST", "/v1/price", QUOTE) for _ in range(count)])(0)[0] / count
        busy = peak_memory(process)
    yield Row(
        "A quote as a job, from one caller, over the same asked directly",
        shown(as_jobs),
        shown(direct),
        as_jobs / direct,
    )
    yield Row(
        "A process's memory after those, over at its start", f"{busy / 1e6:.0f} MB", f"{idle / 1e6:.0f} MB", busy / idle
    )


def value_book(copies: int, binary: str = BINARY) -> tuple[float, int, float]:
    """The seconds and added memory of a new process that values `copies` of 500 swaps, and the value of one copy."""
    with data_folder() as folder:
        with service(folder, binary=binary):
            store_market()
            for index in range(500):
                terms = {"last_year": 21 + index % 20, "fixed_rate": 0.05}
                trade = SWAP | terms | {"cohort": COHORT | {"population": "men", "age": 50 + index // 20}}
                call("PUT", f"/v1/trades/swap-{index}", {"trade": trade})
            copy = f"""INSERT INTO documents (kind, name, version, as_of, content)
                SELECT kind, name || '-' || copy, version, as_of, content
                FROM documents, generate_series(2, {copies}) AS copy WHERE kind = 'trades'; ANALYZE"""
            subprocess.run(["psql", "-qh", f"{folder}/postgres", "-U", "survivor", "postgres", "-c", copy], check=True)
        runs = []
        for _ in range(3):
            with service(folder, binary=binary) as process:
                before = peak_memory(process)
                seconds, reply = timed(lambda _: call("POST", "/v1/book/valuation", {"currency": "USD"}))(0)
                check_same("the trades valued", len(reply["trades"]), 500 * copies, 0)
                runs.append((seconds, peak_memory(process) - before, reply["value"] / copies))
    return sorted(runs)[1]


def book() -> Iterator[Row]:
    small, large = value_book(20), value_book(200)
    check_same("a copy of the book", large[2], small[2], 1e-9 * abs(small[2]))
    yield over("100,000 swaps over 10,000, in a new process: time", large[0], small[0], 11)
    yield over_in_memory("The same: memory", large[1], small[1], 11)
    if earlier := os.environ.get("BINARY_OF_0_2_0"):
        before = value_book(200, earlier)
        check_same("the book in 0.2.0", large[2], before[2], 1e-6 * abs(before[2]))
        yield race("100,000 swaps in a new process, against release 0.2.0", large[0], before[0], 5)
