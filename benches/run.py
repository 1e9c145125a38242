"""Runs the service and its baselines side by side, checks that they agree, and prints the ratios as a table."""

import sys

import load

import numerics

GROUPS = [numerics.swap, numerics.options, numerics.sampling, numerics.exposure, numerics.counterparty, numerics.fit]
GROUPS += [load.quotes, load.latency, load.jobs, load.book]


def main() -> None:
    known = {group.__name__: group for group in GROUPS}
    if not set(sys.argv[1:]) <= set(known):
        raise SystemExit(f"choose from: {' '.join(known)}")
    print("| Work | This service | Baseline | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or known:
        for row in known[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()
