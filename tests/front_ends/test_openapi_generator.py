"""The clients that openapi-generator makes from the service's schema, with the commands of docs/clients.md."""

import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from datetime import date
from pathlib import Path

import jsonschema
import pytest
from clients.specimens import Specimens
from conftest import BINARY, ROOT

MANUAL = (ROOT / "docs/clients.md").read_text()
MANUAL_URL = "http://127.0.0.1:8080"
NODE_MODULES = ROOT / "target/node/node_modules"
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), str(NODE_MODULES / ".bin"), os.environ["PATH"]]),
    "no_proxy": "*",
    # Java's second compiler costs more than it saves in so short a run.
    "JAVA_OPTS": "-XX:TieredStopAtLevel=1",
    # West of Greenwich, where a date that is read as UTC becomes the day before.
    "TZ": "America/New_York",
}

BOOKING = {
    "valuation_date": "2026-06-30",
    "market": {"curves": {"GBP": "sample-flat-3"}},
    "trade": json.loads((ROOT / "examples/pension_swap.json").read_text())["trade"]
    | {"membership": "acme", "start_date": "2026-06-30"},
}
BOOKING["trade"]["increases"]["lpi5"]["index"] = "sample-inflation"
OPTION = {
    "valuation_date": "2026-12-18",
    "trade": {
        "type": "swaption",
        "right": "payer",
        "expiry_year": 5,
        "underlying": {
            "type": "survivor_swap",
            "currency": "USD",
            "first_year": 6,
            "last_year": 30,
            "cohort": {"population": "men", "age": 65},
        },
    },
    "market": {
        "mortality": {
            "men": {
                "model": "beta_shock",
                "table": "annuity-2000-male",
                "shock": {"mean": 0.98, "variance": 0.0009},
                "risk_adjustment": [{"type": "added_improvement", "rate": 0.005}],
            }
        },
        "curves": {"USD": {"type": "flat", "rate": 0.03, "compounding": "annual"}},
        "volatility": {"men": [{"expiry": 5, "volatility": 0.04}]},
    },
}


def block(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def command(start):
    return next(line for line in MANUAL.splitlines() if line.startswith(start))


def run(arguments, folder, given="", **variables):
    """`arguments` is a list, or a line for the shell."""
    settings = {"cwd": folder, "env": ENVIRONMENT | variables, "shell": isinstance(arguments, str), "timeout": 600}
    ended = subprocess.run(arguments, input=given, capture_output=True, text=True, **settings)
    assert ended.returncode == 0, ended.stdout[-3000:] + ended.stderr[-3000:]
    return ended.stdout


def send(service, method, path, body=None):
    """The reply's JSON, with no generated client in between."""
    content = json.dumps(body).encode() if isinstance(body, dict) else body
    request = urllib.request.Request(service.url + path, content, method=method)
    try:
        return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))
    except urllib.error.HTTPError as refusal:
        return json.load(refusal)


@pytest.fixture(scope="module")
def schema():
    return json.loads(run([BINARY, "openapi"], ROOT))


@pytest.fixture(scope="module")
def folder(schema, tmp_path_factory):
    made = tmp_path_factory.mktemp("clients")
    (made / "openapi.json").write_text(json.dumps(schema))
    (made / "node_modules").symlink_to(NODE_MODULES)
    return made


@pytest.fixture(scope="module")
def pricer(folder):
    """The Python client's package."""
    run(command("openapi-generator-cli generate -i openapi.json -g python"), folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder / "pricer-python")
        patch.setenv("no_proxy", "*")
        yield importlib.import_module("openapi_client")


@pytest.fixture(scope="module")
def compiled(folder):
    """The folder of the TypeScript client, the manual's example and the programs in `clients`, all compiled."""
    run(command("openapi-generator-cli generate -i openapi.json -g typescript-fetch"), folder)
    (folder / "deal.ts").write_text(block("typescript"))
    programs = [shutil.copy(program, folder) for program in Path(__file__).with_name("clients").glob("*.ts")]
    run([*command("npx tsc").split()[1:], *programs], folder)
    return folder


def test_the_manuals_python_prices_uploads_and_follows_a_job(pricer, service, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(block("python").replace(MANUAL_URL, service.url), {})
    assert capsys.readouterr().out == block("text")


def test_so_does_its_typescript(compiled, service):
    program = compiled / "deal.js"
    program.write_text(program.read_text().replace(MANUAL_URL, service.url))
    assert run(["node", program], ROOT) == block("text")


def test_the_axios_client_compiles(folder):
    run("openapi-generator-cli generate -i openapi.json -g typescript-axios -o pricer-axios", folder)
    run("tsc --strict --module nodenext --outDir axios-built pricer-axios/index.ts", folder)
    assert "putMembershipFile" in (folder / "axios-built/api.js").read_text()


def history_file(quantity, value):
    rows = (f"{year},{age},{value}\n" for year in range(2000, 2010) for age in range(60, 70))
    return f"year,age,{quantity}\n" + "".join(rows)


def settle_in_python(pricer, url, key, given):
    """As `clients/settle.ts` does."""
    client = pricer.ApiClient(pricer.Configuration(host=url, access_token=key))
    valuation, data, book = pricer.ValuationApi(client), pricer.MarketDataApi(client), pricer.BookApi(client)
    option = valuation.price_trade(pricer.PriceRequest.from_dict(OPTION))
    solvency = valuation.measure_solvency(pricer.SolvencyRequest.from_dict(given["solvency"]))
    history = data.put_history_files("made-up", deaths=given["deaths"].encode(), exposures=given["exposures"].encode())

    name, day = "acme-swap", date(2026, 7, 30)
    book.book_trade(name, pricer.BookingRequest.from_dict(given["booking"]))
    deaths = book.add_member_deaths_file("acme", (ROOT / "examples/deaths.csv").read_bytes())
    statement = book.issue_statement(name, day, pricer.StatementRequest())
    workbook = book.get_statement_without_preload_content(name, day, format="xlsx").read()
    chart = pricer.ChartsApi(client).draw_chart("cashflows", given["priced"])
    return {
        "option": option.value,
        "capital": solvency.capital,
        "history": history.version,
        "deaths": deaths.recorded,
        "amount": statement.amount,
        "workbook": workbook[:2].decode(),
        "chart": chart[:4].decode(),
    }


@pytest.mark.parametrize("language", ["python", "typescript"])
def test_the_rest_of_a_deal_gives_what_plain_http_does(language, pricer, compiled, schema, service):
    solvency = schema["components"]["schemas"]["SolvencyRequest"]["examples"][0] | {"valuation_date": "2026-12-18"}
    given = {
        "solvency": solvency,
        "booking": BOOKING,
        "priced": send(service, "POST", "/v1/price", (ROOT / "examples/survivor_swap.json").read_bytes()),
        "deaths": history_file("deaths", 100),
        "exposures": history_file("exposures", 10_000),
    }
    members, deaths = ((ROOT / f"examples/{name}.csv").read_bytes() for name in ("members", "deaths"))
    # The same deal under other names.
    for name in ("acme", "plain"):
        send(service, "PUT", f"/v1/memberships/{name}?as_of=2026-06-30", members)
    send(service, "PUT", "/v1/trades/plain", BOOKING | {"trade": BOOKING["trade"] | {"membership": "plain"}})
    expected = {
        "option": send(service, "POST", "/v1/price", OPTION)["value"],
        "capital": send(service, "POST", "/v1/solvency", solvency)["capital"],
        "history": 1,
        "deaths": send(service, "POST", "/v1/memberships/plain/deaths", deaths)["recorded"],
        "amount": send(service, "PUT", "/v1/trades/plain/statements/2026-07-30", {})["amount"],
        "workbook": "PK",
        "chart": "<svg",
    }
    key = service.key("desk", "trader")
    if language == "python":
        assert settle_in_python(pricer, service.url, key, given) == expected
    else:
        assert json.loads(run(["node", compiled / "settle.js", service.url, key], ROOT, json.dumps(given))) == expected


def test_python_builds_a_request_from_classes_and_drops_a_misspelt_field(pricer):
    terms = {"type": "survivor_swap", "currency": "USD", "last_year": 50}
    cohort = {"population": "sample-us-male", "age": 65}
    swap = pricer.SurvivorSwapTrade(**terms, cohort=pricer.Cohort(**cohort), fixed_rte=0.1)
    market = pricer.Market(curves={"USD": pricer.CurveReference("sample-flat-3")})
    request = pricer.PriceRequest(trade=pricer.Trade(swap), market=market)
    assert request.trade.actual_instance.last_year == 50
    assert request.to_dict() == {"trade": terms | {"cohort": cohort}, "market": {"curves": {"USD": "sample-flat-3"}}}
    with pytest.raises(ValueError, match="150"):
        pricer.Cohort(**cohort | {"age": 151})


def assert_nothing_is_lost(values, pricer, compiled):
    """`values` has a list of JSON for each component. Each client reads them into its classes, and writes them out."""

    def with_times_alike(tree):
        # Each language writes UTC in its own way, and JavaScript keeps only milliseconds.
        return json.loads(re.sub(r"(T\d\d:\d\d:\d\d)(\.\d+)?(Z|\+00:00)", r"\1Z", json.dumps(tree)))

    by_class = {name.replace("_", ""): listed for name, listed in values.items()}
    from_typescript = json.loads(run(["node", compiled / "round_trip.js"], ROOT, json.dumps(by_class)))
    write = pricer.ApiClient().sanitize_for_serialization
    for name, listed in by_class.items():
        from_python = [write(getattr(pricer, name).from_dict(value)) for value in listed]
        assert with_times_alike(from_python) == with_times_alike(listed), f"Python's {name}"
        assert with_times_alike(from_typescript[name]) == with_times_alike(listed), f"TypeScript's {name}"


def test_every_class_keeps_every_field_in_each_of_its_forms(schema, pricer, compiled):
    components = schema["components"]["schemas"]
    classes = [name for name, component in components.items() if component.keys() & {"properties", "oneOf", "anyOf"}]
    values = {name: Specimens(components).of_component(name) for name in classes}
    assert len(values) > 250 and all(values.values())
    assert_nothing_is_lost(values, pricer, compiled)


def test_real_requests_and_replies_keep_every_field(pricer, compiled, service):
    examples = [json.loads(example.read_text()) for example in sorted(ROOT.glob("examples/*.json"))]
    requests = [example for example in examples if "trade" in example]
    replies = [send(service, "POST", "/v1/price", request) for request in requests]
    assert len(replies) > 15 and all("value" in reply for reply in replies)
    members = (ROOT / "examples/members.csv").read_bytes()
    values = {
        "PriceRequest": requests,
        "PriceReply": replies,
        "Receipt": [send(service, "PUT", "/v1/memberships/acme/file?as_of=2026-06-30", members)],
        "Membership": [send(service, "GET", "/v1/memberships/acme")],
        "Page_Version": [send(service, "GET", "/v1/mortality")],
        "MortalityState": [send(service, "GET", f"/v1/mortality/sample-{name}-male") for name in ("us", "ew", "basis")],
        "Problem": [send(service, "POST", "/v1/price", {})],
    }
    assert_nothing_is_lost(values, pricer, compiled)


@pytest.mark.parametrize(
    ("component", "value", "is_valid"),
    [
        ("RiskAdjustments", [{"type": "wang", "lambda": 0.1}, {"type": "trend_share", "share": 1}], True),
        ("RiskAdjustments", [{"type": "wang", "share": 1}], False),
        ("AnyLiability", {"currency": "USD", "last_year": 5, "scheme": "a"}, True),
        ("AnyLiability", {"currency": "USD", "last_year": 5, "scheme": "a", "membership": "b"}, False),
        ("Volatility", {"men": 0.04, "women": [{"expiry": 5, "volatility": 0.04}]}, True),
        ("Volatility", {"men": "high"}, False),
        ("CurveReference", {"type": "flat", "rate": 0.03, "compounding": "annual"}, True),
        ("CurveReference", {"type": "zero", "rate": 0.03, "compounding": "annual"}, False),
    ],
)
def test_a_choice_that_is_restated_for_generators_is_no_looser(schema, component, value, is_valid):
    root = {"$ref": f"#/components/schemas/{component}", "components": schema["components"]}
    assert jsonschema.Draft202012Validator(root).is_valid(value) == is_valid
