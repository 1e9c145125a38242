"""A client that openapi-python-client makes from the committed schema."""

import importlib
import json
import subprocess
import sys

from conftest import ROOT


def test_a_generated_client_prices_a_swap_and_reads_an_error(service, tmp_path, monkeypatch):
    (tmp_path / "settings.json").write_text(json.dumps({"post_hooks": []}))
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--meta", "none"]
    command += ["--path", ROOT / "openapi/openapi.json", "--config", tmp_path / "settings.json"]
    subprocess.run([*command, "--output-path", tmp_path / "pricer"], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    client = importlib.import_module("pricer").Client(base_url=service.url, httpx_args={"trust_env": False})
    models, route = (importlib.import_module(f"pricer.{name}") for name in ("models", "api.valuation.price_trade"))

    def price(population):
        cohort = models.Cohort(population=population, age=65, lives=10_000, payment=10_000)
        kind = models.SurvivorSwapTradeType.SURVIVOR_SWAP
        trade = models.SurvivorSwapTrade(type_=kind, currency="USD", last_year=50, cohort=cohort)
        market = models.Market.from_dict({"curves": {"USD": "sample-flat-3"}})
        return route.sync(client=client, body=models.PriceRequest(trade=trade, market=market))

    priced, refused = price("sample-us-male"), price("nobody")
    assert round(priced.swap_rate, 4) == 0.1039 and len(priced.cashflows) == 50
    assert isinstance(refused, models.Problem) and refused.status == 422
    assert refused.errors[0].pointer == "/trade/cohort/population" and "nobody" in refused.errors[0].detail
