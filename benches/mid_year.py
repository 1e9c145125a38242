"""The same work on a trade that starts in mid-year, and on one that starts on its state's anniversary."""

import math
from collections.abc import Callable, Iterator

from client import Json, call
from harness import COHORT, MARKET, SWAP, Row, in_turn, on_threads, over, valued

MID_YEAR, ANNIVERSARY = "2026-07-02", "2026-01-01"
MOST_RATIO = 2


def states() -> dict[str, Json]:
    """One, two and three factors, the last with a cohort effect. Each has a clock that starts on 1 January 2020."""

    def deaths(year: int, age: int) -> int:
        wobble = math.sin(13 * year) * (0.02 + 5e-4 * age) + 0.01 * math.sin(7 * (year - age) + year * age)
        return round(2e5 * math.exp(-5 + 0.095 * age - 0.02 * year + wobble))

    grid = [[deaths(year, age) for age in range(35)] for year in range(40)]
    history = {"first_year": 1980, "first_age": 55, "deaths": grid, "exposures": [[2e5] * 35] * 40}
    models = {"Lee-Carter": "lee_carter", "CBD": "cbd", "M7": "m7"}
    return {
        name: call("POST", "/v1/calibrations", {"history": history, "model": model})["state"]
        for name, model in models.items()
    }


def mid_year() -> Iterator[Row]:
    """Each state is sent in its request, so nothing is cached."""
    swap = SWAP | {"cohort": COHORT | {"population": "men"}}
    swaption = {"type": "swaption", "right": "payer", "expiry_year": 5, "underlying": swap | {"first_year": 6}}
    paths = {"simulation": {"paths": 8192}}
    work: dict[str, tuple[str, Json]] = {
        "swap": ("/v1/price", {"trade": swap, "measures": []}),
        "swaption": ("/v1/price", {"trade": swaption, "measures": []} | paths),
        "exposure": ("/v1/exposure", {"trades": [swap], "sample_paths": 0} | paths),
    }

    def on(date: str, path: str, request: Json, state: Json) -> Callable[[int], Json]:
        market = MARKET["market"] | {"mortality": {"men": state}}
        return lambda _: call("POST", path, request | {"valuation_date": date, "market": market})

    with on_threads(1) as one:
        for model, state in states().items():
            for name, (path, request) in work.items():
                both = [(valued(one, on(date, path, request, state)), 2) for date in (MID_YEAR, ANNIVERSARY)]
                (split, _), (whole, _) = in_turn(7, *both)
                title = f"A start in mid-year, over one on the clock's anniversary: {model} {name}"
                yield over(title, split, whole, MOST_RATIO)
