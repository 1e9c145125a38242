"""A scheme's named members: the exact value beside NumPy's, and how the cost grows with the membership."""

import calendar
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
from client import Json, call
from harness import (
    Row,
    check_same,
    data_folder,
    in_turn,
    on_threads,
    over,
    over_in_memory,
    peak_memory,
    race,
    service,
    timed,
    valued,
)
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
Dates = NDArray[np.datetime64]

FEW_LIVES, LIVES, MANY_LIVES = 2_000, 100_000, 1_000_000
START, YEARS = date(2026, 12, 31), 70
INTEREST, INCREASE = 0.03, 0.025
SEXES = ("male", "female")
BASE_YEAR, AGES = 2000, 180
EXPOSURE_PATHS = 10_000
# NumPy takes this many lives at a time, so that its arrays stay in the processor's cache.
LIVES_AT_ONCE, ROWS_AT_ONCE = 4096, 64
# Survival is nil by here, and an exponential that underflows would slow NumPy.
MOST_HAZARD = 100
SAME_VALUE = 1e-9


@dataclass
class Scheme:
    """Pensioners, each with a spouse of the other sex who is left half."""

    sex: Whole
    born: Dates
    spouse_born: Dates
    rating: Floats
    pension: Floats

    @staticmethod
    def made_up(lives: int) -> "Scheme":
        random = np.random.default_rng(lives)
        born = np.datetime64(START) - random.integers(55 * 365, 95 * 365, lives).astype("timedelta64[D]")
        spouse_born = born + random.integers(-8 * 365, 8 * 365, lives).astype("timedelta64[D]")
        rating = random.uniform(0.6, 1.8, lives).round(3)
        pension = 2 * random.lognormal(8, 0.9, lives).round()
        return Scheme(random.integers(0, 2, lives), born, spouse_born, rating, pension)

    def file(self) -> bytes:
        header = "id,status,sex,birth_date,rating,pension,spouse_pension,increase,married,spouse_birth_date\n"
        columns = [self.sex, self.born, self.rating, self.pension, self.spouse_born]
        rows = (
            f"M{index},pensioner,{SEXES[sex]},{born},{rating},{pension},{pension / 2},fixed,yes,{spouse_born}\n"
            for index, (sex, born, rating, pension, spouse_born) in enumerate(
                zip(*(column.tolist() for column in columns), strict=True)
            )
        )
        return (header + "".join(rows)).encode()


@dataclass
class Basis:
    """By sex and age, and by age alone."""

    table: Floats
    scale: Floats

    @staticmethod
    def built_in() -> "Basis":
        def by_age(first_age: int, values: list[float]) -> Floats:
            return np.array(values)[np.clip(np.arange(AGES) - first_age, 0, len(values) - 1)]

        tables = [call("GET", f"/v1/tables/annuity-2000-basic-{sex}") for sex in SEXES]
        scale = call("GET", "/v1/scales/sample-improvement")
        by_sex = np.array([by_age(table["first_age"], table["q"]) for table in tables])
        return Basis(by_sex, by_age(scale["first_age"], scale["improvement"][0]))

    def daily_hazards(self, loading: float) -> Floats:
        """By year from that of the start, and then by sex and age together. Certain death is a large finite hazard."""
        years = np.arange(START.year, START.year + YEARS + 1)[:, None, None]
        q = np.where(self.table < 1, np.minimum(loading * self.table * (1 - self.scale) ** (years - BASE_YEAR), 1), 1)
        with np.errstate(divide="ignore"):
            hazards: Floats = np.minimum(-np.log1p(-q), 1e7) / (365 + np.vectorize(calendar.isleap)(years))
        return hazards.reshape(YEARS + 1, -1)


def cumulative_hazards(daily: Floats, sex: Whole, born: Dates) -> Iterator[Floats]:
    """For each contract year, by month end and life. A life has one hazard before its birthday, and one from it on."""
    birth_years = born.astype("datetime64[Y]")
    birth_year, day_born = birth_years.astype(np.int64) + 1970, (born - birth_years).astype(np.int64)
    was_leap = np.array([calendar.isleap(year) for year in range(1900, START.year)])[birth_year - 1900]
    # Days from 1 January, in a common year and in a leap year. Day 59 of a leap year is 29 February.
    birthdays = [day_born - (was_leap & (day_born >= 59)), day_born + (~was_leap & (day_born >= 59))]
    birthday_in = [days.astype(np.float64) for days in birthdays]
    month_ends = [np.cumsum([[calendar.monthrange(year, 1 + n)[1]] for n in range(12)], 0) - 1.0 for year in (1, 4)]
    cell = sex * AGES + START.year - birth_year
    # The start is the last day of its year, so every birthday has passed.
    so_far = daily[0][cell]
    for year in range(1, YEARS + 1):
        is_leap = calendar.isleap(START.year + year)
        before, after = daily[year][cell + year - 1], daily[year][cell + year]
        days_before = np.minimum(month_ends[is_leap], birthday_in[is_leap])
        hazards = so_far + before * days_before + after * (month_ends[is_leap] - days_before)
        so_far = hazards[-1] + after
        yield np.minimum(hazards, MOST_HAZARD)


def present_value(expected: Floats) -> float:
    """Of the yearly pensions expected to be in payment at each month end, before increases. Those fall on 1 January."""
    dates = [
        (year, date(START.year + year, month, calendar.monthrange(START.year + year, month)[1]))
        for year in range(1, YEARS + 1)
        for month in range(1, 13)
    ]
    times = np.array([year - 1 + day.timetuple().tm_yday / (365 + calendar.isleap(day.year)) for year, day in dates])
    growth = (1 + INCREASE) ** np.array([year for year, _ in dates])
    return float(expected @ (growth * (1 + INTEREST) ** -times)) / 12


def life_by_life(scheme: Scheme, daily: Floats) -> float:
    expected = np.zeros((YEARS, 12))
    for first in range(0, len(scheme.sex), LIVES_AT_ONCE):
        some = slice(first, first + LIVES_AT_ONCE)
        members = cumulative_hazards(daily, scheme.sex[some], scheme.born[some])
        spouses = cumulative_hazards(daily, 1 - scheme.sex[some], scheme.spouse_born[some])
        for year, (of_members, of_spouses) in enumerate(zip(members, spouses, strict=True)):
            alive = np.exp(-scheme.rating[some] * of_members)
            expected[year] += (alive + 0.5 * (1 - alive) * np.exp(-of_spouses)) @ scheme.pension[some]
    return present_value(expected.ravel())


def by_birth_date(scheme: Scheme, daily: Floats) -> float:
    """People of one sex and birth date share a row of hazards, and spouses a row of survival."""
    days = np.concatenate([scheme.born, scheme.spouse_born]).astype(np.int64)
    people, rows = np.unique(2 * days + np.concatenate([scheme.sex, 1 - scheme.sex]), return_inverse=True)
    hazards = np.empty((len(people), 12 * YEARS))
    for first in range(0, len(people), LIVES_AT_ONCE):
        some = slice(first, first + LIVES_AT_ONCE)
        years = cumulative_hazards(daily, people[some] % 2, (people[some] // 2).astype("datetime64[D]"))
        for year, found in enumerate(years):
            hazards[some, 12 * year : 12 * (year + 1)] = found.T
    spouses_share = 0.5 * np.exp(-hazards)
    members, spouses = np.split(rows, 2)
    expected = np.zeros(12 * YEARS)
    for first in range(0, len(members), ROWS_AT_ONCE):
        some = slice(first, first + ROWS_AT_ONCE)
        alive = np.exp(-scheme.rating[some, None] * hazards[members[some]])
        expected += scheme.pension[some] @ (alive + (1 - alive) * spouses_share[spouses[some]])
    return present_value(expected)


def store(name: str, file: bytes) -> Json:
    return call("PUT", f"/v1/memberships/{name}?as_of={START}", file, "text/csv")


def loading_of(run: int) -> float:
    return 0.9 + 1e-3 * run


def market(run: int, has_shocks: bool, year: int = BASE_YEAR) -> Json:
    """The bases are sent in the request, and differ in each run, so nothing that follows from them is cached."""
    basis = {"model": "generational", "scale": "sample-improvement", "year": year, "loading": loading_of(run)}
    basis |= {"shocks": "sample-ew-male"} if has_shocks else {}
    states = {sex: basis | {"table": f"annuity-2000-basic-{sex}"} for sex in SEXES}
    correlation = {"populations": SEXES, "matrix": [[1, 0.9], [0.9, 1]]}
    data = {"curves": {"GBP": "sample-flat-3"}, "mortality": states, "correlation": correlation}
    return {"valuation_date": str(START), "market": data}


def liability(membership: str) -> Json:
    terms = {"type": "pension_liability", "currency": "GBP", "last_year": YEARS, "membership": membership}
    return terms | {"populations": {sex: sex for sex in SEXES}, "increases": {"fixed": {"rate": INCREASE, "month": 1}}}


def price(trade: Json, has_shocks: bool) -> Callable[[int], Json]:
    return lambda run: call("POST", "/v1/price", {"trade": trade, "measures": []} | market(run, has_shocks))


def members() -> Iterator[Row]:
    scheme, rounds = Scheme.made_up(LIVES), 5
    with on_threads(2) as two:
        store("scheme", scheme.file())
        basis = Basis.built_in()
        certain, shocked = (valued(two, price(liability("scheme"), has_shocks)) for has_shocks in (False, True))
        plain = timed(lambda run: life_by_life(scheme, basis.daily_hazards(loading_of(run))))
        shared = timed(lambda run: by_birth_date(scheme, basis.daily_hazards(loading_of(run))))
        found = in_turn(rounds, (plain, 1), (shared, 1), (certain, 3), (shocked, 3))
        value = certain(rounds - 1)[1]["floating_leg"]
    (plain_time, plain_value), (shared_time, shared_value), (ours, central), (with_shocks, expected) = found
    check_same("the pensions, life by life", value, plain_value, SAME_VALUE * value)
    check_same("the pensions, by birth date", value, shared_value, SAME_VALUE * value)
    # Shocks have no drift, so they move the value only by their convexity.
    check_same("the pensions with shocks", expected["floating_leg"], central["floating_leg"], 0.01 * value)
    work = f"{LIVES:,} lives with spouses and ratings, monthly for {YEARS} years, a new basis each run, two cores"
    yield race(work, ours, plain_time, 20)
    yield race("The same, against NumPy that shares hazards by birth date", ours, shared_time)
    yield over("The same with shocks, over without", with_shocks, ours, 3)


def store_and_value(lives: int) -> list[float]:
    """In a new process: the seconds to store a member file, those to value it, and the memory that both add."""
    scheme, runs = Scheme.made_up(lives), []
    file = scheme.file()
    for _ in range(3):
        with data_folder() as folder, service(folder, "--threads", "2") as process:
            before = peak_memory(process)
            storing, _ = timed(lambda _: store("scheme", file))(0)
            [(valuing, reply)] = in_turn(3, (valued(os.environ["SERVICE_URL"], price(liability("scheme"), False)), 1))
            runs.append((storing, valuing, peak_memory(process) - before))
            daily = Basis.built_in().daily_hazards(loading_of(2))
    value = reply["floating_leg"]
    check_same(f"the pensions of {lives:,} lives", value, by_birth_date(scheme, daily), SAME_VALUE * value)
    return [float(median) for median in np.median(runs, axis=0)]


def million() -> Iterator[Row]:
    small, large = store_and_value(LIVES), store_and_value(MANY_LIVES)
    yield over(f"{MANY_LIVES:,} lives over {LIVES:,}, in a new process: time to value", large[1], small[1], 11)
    yield over("The same: time to read and store the file", large[0], small[0], 11)
    yield over_in_memory("The same: memory", large[2], small[2], 11)


def exposure_times(url: str, terms: Json) -> list[tuple[float, float]]:
    """For many lives and then for few, the seconds of an exposure and those of the cash flows within it."""

    def simulate(trade: Json) -> Callable[[int], Json]:
        request = {"trades": [trade], "sample_paths": 0, "simulation": {"paths": EXPOSURE_PATHS}}
        return lambda run: call("POST", "/v1/exposure", request | market(run, True))

    swap = {"type": "pension_swap", "fixed_basis": {sex: f"sample-basis-{sex}" for sex in SEXES}, "fixed_rate": 0.04}
    trades = [liability(name) | swap | terms for name in ("many", "few")]
    found = in_turn(5, *((valued(url, work), 1) for trade in trades for work in (simulate(trade), price(trade, True))))
    times = []
    for (whole, exposure), (flows, priced) in zip(found[::2], found[1::2], strict=True):
        today = exposure["profile"][0]["expected_mtm"]
        check_same("the exposure's value today", today, priced["value"], SAME_VALUE * priced["annuity"])
        times.append((whole, flows))
    return times


def members_exposure() -> Iterator[Row]:
    """An exposure first finds the exact cash flows, as a price does, so a price's time is taken from its own."""
    work = f"Exposure on {LIVES:,} lives over {FEW_LIVES:,}, {EXPOSURE_PATHS:,} paths, once cash flows are known"
    with on_threads(2) as two:
        store("many", Scheme.made_up(LIVES).file())
        store("few", Scheme.made_up(FEW_LIVES).file())
        for title, terms in [(work, {}), ("The same with sampling risk", {"sampling_risk": True})]:
            (many, many_flows), (few, few_flows) = exposure_times(two, terms)
            yield over(title, many - many_flows, few - few_flows, 2)
            yield over("The same, with the time of the cash flows", many, few)
