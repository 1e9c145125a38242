"""Starts the release build, and times things."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from client import OPENER, Json

T = TypeVar("T")
BINARY = os.environ.get("SERVICE_BINARY", "target/release/survivor-pricer")
COHORT: Json = {"population": "sample-us-male", "age": 65, "lives": 10_000, "payment": 10_000}
SWAP: Json = {"type": "survivor_swap", "currency": "USD", "cohort": COHORT, "last_year": 50}
MARKET: Json = {"market": {"curves": {"USD": "sample-flat-3"}}}


@dataclass
class Row:
    work: str
    ours: str
    baseline: str
    ratio: float
    # None for a figure that is only shown.
    target: float | None = None
    is_ceiling: bool = False

    def __str__(self) -> str:
        ratio, goal = f"{self.ratio:,.{0 if self.ratio >= 20 else 1 if self.ratio >= 2 else 2}f}", ""
        if self.target is not None:
            is_met = self.ratio <= self.target if self.is_ceiling else self.ratio >= self.target
            goal = f"{'at most ' * self.is_ceiling}{self.target:,g}{'' if is_met else ', **missed**'}"
        return f"| {self.work} | {self.ours} | {self.baseline} | {ratio} | {goal} |"


def shown(seconds: float) -> str:
    scale, unit = next((pair for pair in [(1, "s"), (1e-3, "ms"), (1e-6, "µs")] if seconds >= pair[0]), (1e-9, "ns"))
    return f"{seconds / scale:.3g} {unit}"


def race(work: str, ours: float, baseline: float, target: float | None = None) -> Row:
    return Row(work, shown(ours), shown(baseline), baseline / ours, target)


def check_same(what: str, one: float, other: float, allowed: float) -> None:
    if not abs(one - other) <= allowed:
        raise SystemExit(f"{what}: the service gives {one} and the baseline {other}, over {allowed} apart")


def timed(work: Callable[[int], T], runs: int) -> tuple[float, T]:
    """The median seconds, and the last result. `work` gets the run's number, by which to vary its inputs."""
    seconds, results = [], []
    for run in range(runs):
        began = time.perf_counter()
        results.append(work(run))
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), results[-1]


def metric(series: str) -> float:
    """The sum of the series whose names start so."""
    with OPENER.open(os.environ["SERVICE_URL"] + "/metrics") as reply:
        return sum(float(line.split()[-1]) for line in reply.read().decode().splitlines() if line.startswith(series))


def valuation_time(work: Callable[[int], T], runs: int) -> tuple[float, T]:
    """As `timed`, by the service's own clock: from the parsed request to its result."""
    clock, results = [metric("survivor_valuation_duration_seconds_sum")], []
    for run in range(runs):
        results.append(work(run))
        clock.append(metric("survivor_valuation_duration_seconds_sum"))
    return statistics.median(later - earlier for earlier, later in zip(clock, clock[1:], strict=False)), results[-1]


def peak_memory(process: int) -> int:
    """In bytes."""
    return 1024 * int(re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{process}/status").read_text())[0])


@contextmanager
def data_folder() -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="survivor-bench-", dir="/tmp") as folder:
        yield folder


@contextmanager
def service(folder: str, *flags: str) -> Iterator[int]:
    """Sets SERVICE_URL, and gives the process id. It logs to a file, as it would in use."""
    command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder, "--database-url", "", *flags]
    with Path(folder, "log").open("w") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            greeting = process.stdout.readline().decode() if process.stdout else ""
            os.environ["SERVICE_URL"] = re.findall(r"http://[0-9.:]+", greeting)[0]
            yield process.pid
        finally:
            process.terminate()
