"""Writes QuantLib's option and bond prices to the fixture that the tests compare with, or checks that it has them."""

import argparse
import itertools
import json
import math
import sys
from pathlib import Path

import QuantLib as ql  # type: ignore[import-untyped]

FIXTURE = Path(__file__).parent.parent / "tests" / "fixtures" / "quantlib.json"
Case = dict[str, float]


def bachelier() -> list[Case]:
    grid = itertools.product((-0.08, 0.15), (-0.08, 0.0, 0.165), (0, 5, 30), (0.0, 1e-4, 0.0436, 0.5), (-0.01, 0.03))
    cases = []
    for forward, strike, expiry, volatility, rate in grid:
        terms = (strike, forward, volatility * math.sqrt(expiry), math.exp(-rate * expiry))
        payer, receiver = (ql.bachelierBlackFormula(right, *terms) for right in (ql.Option.Call, ql.Option.Put))
        inputs = {"forward": forward, "strike": strike, "expiry": expiry, "volatility": volatility, "rate": rate}
        cases.append(inputs | {"payer": payer, "receiver": receiver})
    return cases


def bonds(model: ql.OneFactorAffineModel, parameters: Case) -> list[Case]:
    """The price at `time` of a bond of each term, when the short rate is then `rate`."""
    moments = ((0.0, parameters["short_rate"]), (7.0, 0.01), (15.0, 0.08))
    return [
        parameters | {"time": time, "rate": rate, "term": term, "price": model.discountBond(time, time + term, rate)}
        for (time, rate), term in itertools.product(moments, (0.25, 10.0, 60.0))
    ]


def cir() -> list[Case]:
    cases = []
    for start, speed, level, volatility in ((0.1, 0.2, 0.1, 0.06), (0.005, 0.9, 0.04, 0.2)):
        parameters = {"short_rate": start, "mean_reversion": speed, "long_run_rate": level, "volatility": volatility}
        cases += bonds(ql.CoxIngersollRoss(start, level, speed, volatility), parameters)
    return cases


def hull_white() -> list[Case]:
    """On a flat, continuously compounded curve. QuantLib needs a positive mean reversion, so 1e-9 stands for 0."""
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.04, ql.Actual365Fixed()))
    cases = []
    for speed, volatility in ((0.05, 0.01), (0.7, 0.02), (0.0, 0.001)):
        parameters = {"short_rate": 0.04, "mean_reversion": speed, "volatility": volatility}
        cases += bonds(ql.HullWhite(curve, max(speed, 1e-9), volatility), parameters)
    return cases


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare with the fixture, and write nothing")
    groups = {"bachelier": bachelier(), "cir": cir(), "hull_white": hull_white()}
    if not parser.parse_args().check:
        lists = (f'"{name}": [\n' + ",\n".join(map(json.dumps, cases)) + "\n]" for name, cases in groups.items())
        FIXTURE.write_text("{" + ",\n".join(lists) + "}\n")
        return 0
    stored = json.loads(FIXTURE.read_text())
    pairs = [pair for name, cases in groups.items() for pair in zip(cases, stored[name], strict=True)]
    stale = [old for new, old in pairs if any(abs(new[key] - old[key]) > 1e-14 for key in new)]
    print(f"QuantLib {ql.__version__} differs from the fixture in {len(stale)} of {len(pairs)} cases")
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main())
