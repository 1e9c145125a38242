"""A month's statement late in a deal, beside a price of the same trade on the same date."""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from client import Json, call
from harness import Row, check_same, in_turn, on_threads, over, timed
from pensions import INCREASE, LIVES, SEXES, Dates, Scheme, liability, market

# No statement is issued for a future date, so the deal began long ago.
START, BASE_YEAR = date(1996, 1, 31), 1995
FIRST_MONTH, ROUNDS = 12 * 29 + 1, 7
MEAN_DAYS_TO_NOTICE = 40
# A member file is refused for 1 January 1900, which systems write for no date.
EARLIEST_BIRTH = np.datetime64("1900-02-01")


def payment(month: int) -> date:
    year, month_of_year = START.year + month // 12, month % 12 + 1
    return date(year, month_of_year, calendar.monthrange(year, month_of_year)[1])


def dates_of_death(born: Dates, random: np.random.Generator) -> Dates:
    """By Gompertz's law, with a mode of 88 and a spread of 10 years, for those alive at the start."""
    age = (np.datetime64(START) - born).astype(np.float64) / 365.25
    years_left = 10 * np.log1p(random.exponential(size=len(born)) * np.exp((88 - age) / 10))
    died: Dates = np.datetime64(START) + (365.25 * years_left).astype("timedelta64[D]")
    return died


def record(died: dict[str, Dates], notified: dict[str, Dates], ids: list[str], month: int) -> None:
    """The notices of one month, in one request as an administrator sends them."""
    after, until = np.datetime64(payment(month - 1) if month > 1 else date.min), np.datetime64(payment(month))
    notices = [
        {"id": ids[place], "life": life, "date": str(died[life][place]), "notified": str(notified[life][place])}
        for life in died
        for place in np.flatnonzero((after < notified[life]) & (notified[life] <= until))
    ]
    call("POST", "/v1/memberships/scheme/deaths", {"deaths": notices})


def statement() -> Iterator[Row]:
    made, random = Scheme.made_up(LIVES), np.random.default_rng(1)
    earlier = np.timedelta64(31 * 365, "D")
    spouse_born = np.maximum(made.spouse_born - earlier, EARLIEST_BIRTH)
    scheme = replace(made, born=made.born - earlier, spouse_born=spouse_born)
    file = scheme.file()
    ids = [line.split(",")[0] for line in file.decode().splitlines()[1:]]
    died = {"member": dates_of_death(scheme.born, random), "spouse": dates_of_death(scheme.spouse_born, random)}
    delays = {life: random.exponential(MEAN_DAYS_TO_NOTICE, LIVES).astype("timedelta64[D]") for life in died}
    notified = {life: died[life] + delays[life] for life in died}
    swap = {"type": "pension_swap", "fixed_basis": {sex: f"agreed-{sex}" for sex in SEXES}, "fixed_rate": 0.04}

    def on(day: date, run: int) -> Json:
        return market(run, False, BASE_YEAR) | {"valuation_date": str(day)}

    def issue(month: int, request: Json) -> Json:
        return call("PUT", f"/v1/trades/swap/statements/{payment(month)}", request)

    def value(day: date, run: int) -> Json:
        return call("POST", "/v1/trades/swap/valuation", on(day, run) | {"measures": []})

    with on_threads(2):
        call("PUT", f"/v1/memberships/scheme?as_of={START}", file, "text/csv")
        for sex, basis in on(START, 0)["market"]["mortality"].items():
            call("PUT", f"/v1/mortality/agreed-{sex}", basis)
        call("PUT", "/v1/trades/swap", on(START, 0) | {"trade": liability("scheme") | swap})
        for month in range(1, FIRST_MONTH + ROUNDS + 1):
            record(died, notified, ids, month)
        issue(FIRST_MONTH, {"earlier_dates_settled": True})
        (issuing, last), (late, _), (early, _) = in_turn(
            ROUNDS,
            (timed(lambda run: issue(FIRST_MONTH + 1 + run, {})), 1),
            (timed(lambda run: value(payment(FIRST_MONTH + 1 + run), run)), 1),
            (timed(lambda run: value(START, run)), 1),
        )

    day = payment(FIRST_MONTH + ROUNDS)
    is_paid = {life: (died[life] >= np.datetime64(day)) | (notified[life] > np.datetime64(day)) for life in died}
    yearly = float(scheme.pension @ np.where(is_paid["member"], 1, 0.5 * is_paid["spouse"]))
    check_same("the month's pensions", last["floating"], yearly * (1 + INCREASE) ** (day.year - START.year) / 12, 0.006)
    work = f"A month's statement on {LIVES:,} lives in the deal's thirtieth year, over a price on that date"
    yield over(work, issuing, late, 3)
    yield over("The same, over a price at the start", issuing, early, 3)
