"""Runs the service and its baselines side by side, checks that they agree, and prints the ratios as a table."""

import sys
from pathlib import Path

import load
import mid_year
import pensions
import settlement

import numerics

GROUPS = [numerics.swap, numerics.options, numerics.sampling, numerics.exposure, numerics.counterparty, numerics.fit]
GROUPS += [numerics.sensitivities, mid_year.mid_year]
GROUPS += [pensions.members, pensions.million, pensions.members_exposure, settlement.statement]
GROUPS += [load.quotes, load.latency, load.jobs, load.book]


def ticks() -> list[int]:
    """Of every core, by use. The last is what a virtual machine's host took."""
    return [int(count) for count in Path("/proc/stat").read_text().split()[1:9]]


def main() -> None:
    known = {group.__name__: group for group in GROUPS}
    if not set(sys.argv[1:]) <= set(known):
        raise SystemExit(f"choose from: {' '.join(known)}")
    before = ticks()
    print("| Work | This service | Baseline | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or known:
        for row in known[name]():
            print(row, flush=True)
    used = [now - then for now, then in zip(ticks(), before, strict=True)]
    print(f"\nThe host took {used[-1] / sum(used):.1%} of the cores' time.")


if __name__ == "__main__":
    main()
