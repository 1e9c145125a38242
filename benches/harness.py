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
from typing import Any, TypeVar

from client import OPENER, Json

T = TypeVar("T")
# Takes the number of a run, by which to vary its inputs, and gives the seconds and the result.
Measure = Callable[[int], tuple[float, T]]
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
    # Rounded first, so that 999.7 µs becomes 1 ms.
    seconds = float(f"{seconds:.3g}")
    scale, unit = next((pair for pair in [(1, "s"), (1e-3, "ms"), (1e-6, "µs")] if seconds >= pair[0]), (1e-9, "ns"))
    return f"{seconds / scale:.3g} {unit}"


def race(work: str, ours: float, baseline: float, target: float | None = None) -> Row:
    return Row(work, shown(ours), shown(baseline), baseline / ours, target)


def over(work: str, seconds: float, other: float, most: float | None = None) -> Row:
    return Row(work, shown(seconds), shown(other), seconds / other, most, is_ceiling=True)


def over_in_memory(work: str, size: float, other: float, most: float) -> Row:
    return Row(work, f"{size / 1e6:.0f} MB", f"{other / 1e6:.0f} MB", size / other, most, is_ceiling=True)


def check_same(what: str, one: float, other: float, allowed: float) -> None:
    if not abs(one - other) <= allowed:
        raise SystemExit(f"{what}: the service gives {one} and the baseline {other}, over {allowed} apart")


def timed(work: Callable[[int], T]) -> Measure[T]:
    """By this process's clock."""

    def measure(run: int) -> tuple[float, T]:
        began = time.perf_counter()
        result = work(run)
        return time.perf_counter() - began, result

    return measure


def metric(series: str) -> float:
    """The sum of the series whose names start so."""
    with OPENER.open(os.environ["SERVICE_URL"] + "/metrics") as reply:
        return sum(float(line.split()[-1]) for line in reply.read().decode().splitlines() if line.startswith(series))


def valued(url: str, work: Callable[[int], T]) -> Measure[T]:
    """By the clock of the service at `url`: from the parsed request to its result."""

    def measure(run: int) -> tuple[float, T]:
        os.environ["SERVICE_URL"] = url
        before, result = metric("survivor_valuation_duration_seconds_sum"), work(run)
        return metric("survivor_valuation_duration_seconds_sum") - before, result

    return measure


def in_turn(rounds: int, *measures: tuple[Measure[Any], int]) -> list[tuple[float, Any]]:
    """The median seconds and the last result of each. Every round runs each its number of times, so that a slow spell
    of the machine falls on them all."""
    runs: list[list[tuple[float, Any]]] = [[] for _ in measures]
    for _ in range(rounds):
        for (measure, times), done in zip(measures, runs, strict=True):
            done += [measure(len(done) + run) for run in range(times)]
    return [(statistics.median(seconds for seconds, _ in done), done[-1][1]) for done in runs]


def peak_memory(process: int) -> int:
    """In bytes."""
    return 1024 * int(re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{process}/status").read_text())[0])


@contextmanager
def data_folder() -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="survivor-bench-", dir="/tmp") as folder:
        yield folder


@contextmanager
def service(folder: str, *flags: str, binary: str = BINARY) -> Iterator[int]:
    """Sets SERVICE_URL, and gives the process id. It logs to a file, as it would in use."""
    command = [binary, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder, "--database-url", "", *flags]
    with Path(folder, "log").open("w") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            greeting = process.stdout.readline().decode() if process.stdout else ""
            os.environ["SERVICE_URL"] = re.findall(r"http://[0-9.:]+", greeting)[0]
            yield process.pid
        finally:
            process.terminate()


@contextmanager
def on_threads(count: int) -> Iterator[str]:
    """The URL of a new service."""
    with data_folder() as folder, service(folder, "--threads", str(count)):
        yield os.environ["SERVICE_URL"]
