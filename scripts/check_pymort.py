"""Sends every table of the SOA's collection, as pymort has it, to the service at SERVICE_URL in a dry run.

What would be stored is compared with pymort's own reading of the file. Fails if any table is misread, or if under 99.5%
of the plain ones are read: one table of q or survivors by single age, a select and ultimate pair, or a scale.
"""

import importlib.resources
import math
import re
import sys
from collections import Counter
from dataclasses import dataclass
from typing import Any

from client import Json, send
from pymort import MortXML  # type: ignore[attr-defined, unused-ignore]

LEAST_SHARE_READ = 0.995
# Content types whose numbers are not the chances of death from any cause.
OTHER_CONTENT = re.compile("Termination|Claim|Factors|Remarriage|Recovery|Persistency|Incidence|ADB")
# Tables that are filed under mortality, and are something else: factors, and rates of remarriage.
MISFILED = {950, 2835, 2855, 3139, 3140}
# Survivors by year of birth, which are sent with the query that they need.
GENERATIONS = {1577, 1578}
BORN = 1960

# Values by the positions on a table's one or two axes.
Values = dict[tuple[int, ...], float]


@dataclass
class Published:
    """One file, as pymort reads it."""

    identity: int
    content: bytes
    content_type: str
    descriptions: list[str]
    tables: list[Values]

    @property
    def is_scale(self) -> bool:
        return "Scale" in self.content_type

    @property
    def is_mortality(self) -> bool:
        return not (self.is_scale or OTHER_CONTENT.search(self.content_type) or self.identity in MISFILED)

    @property
    def is_plain(self) -> bool:
        if self.is_scale:
            return True
        last = sorted(self.tables[-1])
        by_single_age = all(len(key) == 1 for key in last) and last[-1][0] - last[0][0] == len(last) - 1
        is_select_pair = len(self.tables) == 2 and (has_two_axes(self.tables[0]) or "elect" in self.descriptions[0])
        return self.is_mortality and by_single_age and (len(self.tables) == 1 or is_select_pair)


def has_two_axes(values: Values) -> bool:
    return len(next(iter(values))) == 2


def load(identity: int, content: bytes) -> Published:
    file = MortXML(content.decode("utf-8-sig"))
    tables: list[Values] = []
    for table in file.Tables:
        column: dict[Any, float] = table.Values["vals"].to_dict()
        tables.append({key if isinstance(key, tuple) else (key,): value for key, value in column.items()})
    descriptions = [table.MetaData.TableDescription or "" for table in file.Tables]
    return Published(identity, content, file.ContentClassification.ContentType, descriptions, tables)


def from_survivors(survivors: Values) -> Values:
    alive = {age: count for (age,), count in survivors.items()}
    return {(age,): 1 - alive[age + 1] / count for age, count in alive.items() if count > 0 and age + 1 in alive}


def expected_q(published: Published) -> Values:
    values = published.tables[-1]
    if published.identity in GENERATIONS:
        return from_survivors({(age,): value for (age, year), value in values.items() if year == BORN})
    return from_survivors(values) if max(values.values()) > 1 else values


def expected_select(published: Published) -> Values:
    """By age at selection, and policy year from 1."""
    expected: Values = {}
    for values, description in zip(published.tables[:-1], published.descriptions, strict=False):
        rates = {(key[0], key[1] if len(key) == 2 else 1): value for key, value in values.items()}
        first_duration = min(duration for _, duration in rates)
        for (age, duration), value in rates.items():
            year = duration + 1 if first_duration == 0 else duration
            expected[age - (year - 1) if "[x-t]" in description else age, year] = value
    return expected


def stored_values(stored: Json) -> tuple[Values, Values]:
    """The main table, and the select rates."""
    first_age = stored["first_age"]
    if "q" not in stored:
        rows = enumerate(stored["improvement"], stored.get("first_year", 0))
        by_year = {(age, year): rate for year, row in rows for age, rate in enumerate(row, first_age)}
        return ({key if "first_year" in stored else key[:1]: rate for key, rate in by_year.items()}, {})
    select: Values = {
        (row["issue_age"], year): q
        for row in stored.get("select", [])
        for year, q in enumerate(row["q"], row["first_duration"])
    }
    return {(age,): q for age, q in enumerate(stored["q"], first_age)}, select


def agree(found: Values, expected: Values) -> bool:
    return found.keys() == expected.keys() and all(
        math.isclose(found[key], value, rel_tol=1e-12, abs_tol=1e-14) for key, value in expected.items()
    )


def outcome(published: Published, kind: str, query: str = "") -> tuple[str, str]:
    """One of read, refused and misread, with the cause of a refusal."""
    status, reply = send("PUT", f"/v1/{kind}/pymort?dry_run=true{query}", published.content)
    if status == 422:
        return "refused", reply["detail"]
    if status != 200:
        raise SystemExit(f"table {published.identity}: status {status}: {reply}")
    main, select = stored_values(reply["would_store"])
    if kind == "scales":
        is_right = published.is_scale and agree(main, published.tables[-1])
    else:
        is_right = published.is_mortality and agree(main, expected_q(published))
        is_right = is_right and agree(select, expected_select(published))
    return ("read" if is_right else "misread"), ""


def check(published: Published) -> str:
    """Sends it as what it is and as what it is not, and says how that went."""
    own, other = ("scales", "tables") if published.is_scale else ("tables", "scales")
    result, cause = outcome(published, own)
    if published.identity in GENERATIONS and result == "refused":
        result, cause = outcome(published, own, f"&years=birth&period={BORN}")
    if outcome(published, other)[0] != "refused":
        result = "misread"
    if result == "misread" or (result == "refused" and published.is_plain):
        print(f"table {published.identity} is {result}: {cause}")
    return result


def main() -> int:
    plain: Counter[str] = Counter()
    others: Counter[str] = Counter()
    for file in importlib.resources.files("pymort.table_xml").iterdir():
        if name := re.fullmatch(r"t(\d+)\.xml", file.name):
            published = load(int(name[1]), file.read_bytes())
            (plain if published.is_plain else others)[check(published)] += 1
    share_read = plain["read"] / plain.total()
    print(f"pymort: {plain.total()} plain tables, {dict(plain)}, {share_read:.2%} read")
    print(f"pymort: {others.total()} others, {dict(others)}")
    return int(plain["misread"] + others["misread"] > 0 or share_read < LEAST_SHARE_READ)


if __name__ == "__main__":
    sys.exit(main())
