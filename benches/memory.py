"""Simulates 100,000 paths x 50 years quarterly on 100 trades, and fails if the service's memory reaches 2 GB."""

import sys

from client import Json, call
from harness import data_folder, peak_memory, service, timed

LIMIT_BYTES = 2e9


def trade(index: int) -> Json:
    """Swaps on 16 ages, so that they share no one cohort, of which every third is on the other side."""
    cohort = {"population": "sample-us-male", "age": 50 + index % 16, "lives": 1000 + index, "payment": 10_000}
    side = "pay_fixed" if index % 3 else "receive_fixed"
    return {"type": "survivor_swap", "currency": "USD", "cohort": cohort, "last_year": 50, "side": side}


def main() -> int:
    request = {
        "trades": [trade(index) for index in range(100)],
        "market": {"curves": {"USD": "sample-flat-3"}},
        "csa": {"own": {"threshold": 1e6}, "counterparty": {"threshold": 1e6, "minimum_transfer": 250_000}},
        "credit": {"own": {"default_intensity": 0.01}, "counterparty": {"default_intensity": 0.02}},
        "simulation": {"paths": 100_000, "steps_per_year": 4},
    }
    with data_folder() as folder, service(folder) as process:
        seconds, reply = timed(lambda _: call("POST", "/v1/exposure", request))(0)
        peak = peak_memory(process)
    size = f"{reply['simulated_paths']} paths x {len(reply['profile'])} dates"
    print(f"{size}: {seconds:.0f} s, peak memory {peak / 1e6:.0f} MB")
    return int(peak >= LIMIT_BYTES)


if __name__ == "__main__":
    sys.exit(main())
