"""The console's quotes, book, polls and keys, in headless Chromium. Screenshots go to target/screenshots."""

import json
import math
import os
import re
import subprocess

from conftest import ROOT, SCRIPT, download, field, figure, look, press, section, visit
from playwright.sync_api import expect


def test_it_opens_on_the_papers_swap_and_quotes_every_product(page):
    page.goto("/")
    expect(figure(page, "Swap rate")).to_have_text("10.3937%")
    expect(page.locator("tbody tr")).to_have_count(50)
    look(page, "quote", 2)
    header, first, *rest = download(section(page, "Cash flows"), "CSV")
    assert (header[0], len(rest)) == ("Date", 49)
    assert 0.99 < float(first[header.index("Expected survival")]) < 1
    schema = json.loads((ROOT / "openapi/openapi.json").read_text())
    for product in schema["components"]["schemas"]["Trade"]["discriminator"]["mapping"]:
        page.get_by_label("Product").select_option(product)
        press(page, "Price")
        expect(page.locator("pre")).to_contain_text(f'"type":"{product}"')
        expect(page.locator("figure img")).to_have_count(page.locator("figure").count())
        printed = subprocess.run(
            page.locator("pre").inner_text(), shell=True, capture_output=True, env=os.environ | {"no_proxy": "*"}
        )
        shown = float(figure(page, "Value (USD)").inner_text().replace(",", ""))
        assert math.isclose(json.loads(printed.stdout)["value"], shown, abs_tol=0.5), product


def test_an_error_appears_beside_its_field_and_the_old_price_is_dimmed(page):
    visit(page, "quote", "Survivor swap")
    for pointer, text, said in [
        ("/trade/cohort/age", "165", "over the limit of 150"),
        ("/trade/cohort/payment", "1,500", '"1,500" is not of type "number"'),
        ("/market/curves", "nowhere", 'no curve named "nowhere"'),
    ]:
        before = field(page, pointer).input_value()
        field(page, pointer).fill(text)
        press(page, "Price")
        page.refusals.append(422)
        expect(field(page, pointer)).to_have_accessible_description(re.compile(said))
        expect(page.locator(".stale")).to_contain_text("10.3937%")
        expect(page.get_by_role("button", name="Book this trade")).to_be_hidden()
        field(page, pointer).fill(before)
    page.get_by_text("More terms").click()
    field(page, "/trade/payment_schedule").fill("1,000, 1,100")
    press(page, "Price")
    page.refusals.append(422)
    expect(field(page, "/trade/payment_schedule")).to_have_accessible_description(re.compile('"1,000" is not of type'))
    field(page, "/trade/payment_schedule").fill("")
    field(page, "/measures").select_option("sensitivities")
    field(page, "/trade/fixed_rate").fill("10%")
    press(page, "Price")
    expect(figure(page, "Fixed rate")).to_have_text("10.0000%")
    # The fixed payer loses when more people die.
    expect(figure(page, "Death probabilities 1% higher")).to_have_text(re.compile(r"-\d"))
    expect(page.locator("[aria-invalid], .stale")).to_have_count(0)


def test_collateral_terms_change_the_exposure_and_long_work_can_be_cancelled(page):
    visit(page, "exposure", "Exposure after collateral")
    look(page, "exposure", 3)
    button = page.get_by_role("button", name="Simulate").bounding_box()
    inputs = [one.bounding_box() for one in page.locator("main input:visible, main select:visible").all()]
    assert max(box["y"] + box["height"] for box in inputs) < button["y"]
    assert float(figure(page, "Peak PFE (USD)").inner_text().replace(",", "")) > 25e6
    for term in ("threshold", "minimum_transfer", "margin_period_days"):
        field(page, f"/csa/counterparty/{term}").fill("0")
    field(page, "/name").fill(SCRIPT)
    press(page, "Simulate")
    expect(figure(page, "Peak PFE (USD)")).to_have_text("0")
    expect(page.get_by_role("heading", name=SCRIPT)).to_be_visible()
    expect(page.locator("figure img")).to_have_count(3)

    visit(page, "quote", "Survivor swap")
    page.get_by_text("More settings").click()
    page.get_by_text("More terms").click()
    field(page, "/trade/frequency").select_option("monthly")
    field(page, "/method").select_option("monte_carlo")
    field(page, "/simulation/paths").fill("10000000")
    page.get_by_role("button", name="Price", exact=True).click()
    expect(page.locator("progress")).to_have_attribute("value", re.compile(r"0\.\d*[1-9]"))
    press(page, "Cancel")
    expect(page.get_by_role("alert").first).to_have_text("Cancelled.")
    assert page.request.get("/v1/jobs").json()["items"][0]["state"] == "cancelled"


def test_the_swap_rate_allows_for_default_unless_neither_side_can(page):
    visit(page, "counterparty", "The rate with default and collateral")
    expect(section(page, "Forwards").locator("tbody tr")).to_have_count(6)
    look(page, "counterparty", 1)
    assert figure(page, "Swap rate").inner_text() != figure(page, "Free of default").inner_text()
    safe = {"default_intensity": 0}
    page.request.put("/v1/credit/safe", data={"own": safe, "counterparty": safe})
    field(page, "/stored_credit").fill("safe")
    press(page, "Find the rate")
    expect(figure(page, "Swap rate")).to_have_text(figure(page, "Free of default").inner_text())


def test_hedges_stand_side_by_side(page):
    visit(page, "hedges", "Hedges compared")
    expect(page.get_by_role("row", name=re.compile("^Swap "))).to_contain_text(re.compile(r"10\.3937%.*100\.0%"))
    look(page, "hedges", 1)


def test_a_trade_named_script_is_booked_valued_and_marked_as_text(page):
    visit(page, "book", "The book is empty")
    page.get_by_text("New netting set").click()
    field(page, "/name").fill("scheme-a")
    press(page, "Store")
    visit(page, "quote", "Survivor swap")
    page.get_by_text("More terms").click()
    field(page, "/trade/cohort/name").fill(SCRIPT)
    field(page, "/trade/start_date").fill("2025-01-06")
    field(page, "/valuation_date").fill("2025-01-02")
    field(page, "/trade/fixed_rate").fill("0.1")
    press(page, "Price")
    expect(page.get_by_role("heading", name=f"Survivor swap: {SCRIPT}")).to_be_visible()
    value = figure(page, "Value (USD)").inner_text()
    field(page, "/id").fill("<script>")
    press(page, "Book this trade")
    expect(field(page, "/id")).to_have_accessible_description(re.compile('"<script>" is not a name'))
    field(page, "/id").fill("swap-1")
    field(page, "/netting_set").fill("scheme-a")
    press(page, "Book this trade")

    visit(page, "book", "Trades")
    field(page, "/valuation_date").first.fill("2025-01-02")
    for curve in field(page, "/market/curves").all():
        curve.fill("sample-flat-3")
    press(page, "Value the book")
    shown = re.compile(f"10,000 x USD 10,000.*{value}.*{re.escape(SCRIPT)}")
    expect(page.get_by_role("row", name="swap-1")).to_contain_text(shown)
    field(page, "/netting_set").fill("scheme-a")
    for date in ("2025-01-02", "2025-01-03", "2025-01-06"):
        field(page, "/valuation_date").last.fill(date)
        press(page, "Mark")
    expect(page.get_by_role("row", name=re.compile("^2025-01-02"))).to_have_text(f"2025-01-02{value * 3}")
    assert page.locator("main script").count() == 0
    look(page, "book", 1)


def test_the_book_pages_past_fifty_trades_and_downloads_them_all(page):
    cohort = {"population": "sample-us-male", "age": 65, "lives": 1000, "payment": 1200.5}
    for number in range(53):
        # A currency that the first page lacks must get the curve too.
        currency = "EUR" if number == 52 else "USD"
        trade = {"type": "survivor_swap", "currency": currency, "last_year": 2, "cohort": cohort, "fixed_rate": 0.01}
        booking = {"trade": trade, "market": {"curves": {currency: "sample-flat-3"}}}
        assert page.request.put(f"/v1/trades/swap-{number:02}", data=booking).ok
    visit(page, "book", "Trades")
    expect(page.locator("tbody tr")).to_have_count(50)
    field(page, "/market/curves").first.fill("sample-flat-3")
    page.get_by_text("More settings").first.click()
    field(page, "/market/fx").fill('{"EURUSD": 1.1}')
    press(page, "Value the book")
    expect(figure(page, "Trades in force")).to_have_text("53")
    press(page, "Next")
    expect(page.get_by_text("51 to 53")).to_be_visible()
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
    header, *rows = download(section(page, "Trades"), "CSV")
    last = dict(zip(header, rows[-1], strict=True))
    assert (len(rows), last["Id"], last["Currency"], float(last["Payment"])) == (53, "swap-52", "EUR", 1200.5)
    expect(page.get_by_role("row", name="swap-52")).to_contain_text(f"{float(last['Value (USD)']):,.0f}")
    press(page, "Previous")
    expect(page.get_by_role("row", name="swap-00")).to_be_visible()


def test_a_netting_set_is_replaced_only_as_it_was_when_the_console_asked(page):
    def store():
        field(page, "/name").fill("scheme-a")
        press(page, "Store")

    def come_between(route):
        if "if-match" in route.request.headers:
            page.request.put("/v1/netting-sets/scheme-a", data={"currency": "EUR"})
        route.continue_()

    page.request.put("/v1/netting-sets/scheme-a", data={"currency": "GBP"})
    visit(page, "book", "The book is empty")
    page.get_by_text("New netting set").click()
    store()
    expect(page.get_by_text("Stored scheme-a@2")).to_be_visible()
    page.route("**/v1/netting-sets/scheme-a", come_between)
    store()
    expect(page.get_by_text("If-Match is stale")).to_be_visible()
    page.refusals += [412, 412, 412]
    assert page.request.get("/v1/netting-sets/scheme-a").json()["currency"] == "EUR"


def test_observed_survival_is_recorded(page):
    visit(page, "book", "The book is empty")
    page.get_by_text("Observed survival").click()
    for pointer, text in [("cohort", "men"), ("start_date", "2024-01-02"), ("date", "2025-01-02"), ("survival", "99%")]:
        field(page, f"/{pointer}").fill(text)
    press(page, "Record")
    page.refusals.append(404)
    assert page.request.get("/v1/experience/men").json()["observations"] == [{"date": "2025-01-02", "survival": 0.99}]


def test_a_poll_is_opened_quoted_and_fixed(page):
    visit(page, "polls", "No polls yet")
    field(page, "/name").fill("december")
    press(page, "Open the poll")
    for dealer, bid, offer in [("north", 10.2, 10.5), ("south", 10.3, 10.6), ("east", 10.0, 10.4), ("west", 10.7, 11)]:
        field(page, "/dealer").select_option(dealer)
        field(page, "/bid").fill(f"{bid}%")
        field(page, "/offer").fill(f"{offer}%")
        press(page, "Send the quote")
    look(page, "polls-open", 1)
    press(page, "Close and fix")
    # The mids are 10.2, 10.35, 10.45 and 10.85, and a quarter is dropped at each end.
    expect(figure(page, "Fixing")).to_have_text("10.4000%")
    expect(page.get_by_role("row", name="west")).to_contain_text("Dropped")
    look(page, "polls-fixed", 1)


def test_a_dealer_sees_an_anonymous_polls_rates_with_no_rivals_name(page, service):
    visit(page, "polls", "No polls yet")
    field(page, "/name").fill("december")
    field(page, "/disclosure").select_option("anonymous")
    press(page, "Open the poll")
    for dealer, rate in [("north", 10.2), ("south", 10.3), ("east", 10.4)]:
        field(page, "/dealer").select_option(dealer)
        field(page, "/bid").fill(f"{rate}%")
        field(page, "/offer").fill(f"{rate}%")
        press(page, "Send the quote")
    press(page, "Close and fix")
    expect(figure(page, "Fixing")).to_have_text("10.3000%")
    expect(page.get_by_role("row", name="north")).to_have_count(1)
    page.goto("about:blank")
    secret = service.key("south", "dealer")
    page.goto("/")
    page.get_by_label("Access key").fill(secret)
    page.get_by_role("button", name="Use this key").click()
    page.refusals += [401, 403]
    expect(page.get_by_role("row", name="(withheld)")).to_have_count(2)
    expect(page.get_by_role("row", name=re.compile("north|east"))).to_have_count(0)
    look(page, "polls-anonymous", 1)


def test_it_asks_for_a_key_when_the_service_has_them(page, service):
    secret = service.key("ana", "reader")
    page.goto("/")
    page.get_by_label("Access key").fill("sp_wrong")
    page.get_by_role("button", name="Use this key").click()
    expect(page.get_by_role("dialog")).to_contain_text("unknown, or has been revoked")
    page.get_by_label("Access key").fill(secret)
    page.get_by_role("button", name="Use this key").click()
    page.refusals += [401, 401]
    expect(figure(page, "Swap rate")).to_have_text("10.3937%")
    expect(page.locator("figure img")).to_have_count(2)
    assert "Bearer $KEY" in page.locator("pre").inner_text() and secret not in page.content()


def test_a_dealer_lands_on_its_poll_and_sees_its_own_quote_drawn(page, service):
    visit(page, "polls", "No polls yet")
    field(page, "/name").fill("december")
    press(page, "Open the poll")
    secret = service.key("south", "dealer")
    page.goto("about:blank")
    page.goto("/")
    page.get_by_label("Access key").fill(secret)
    page.get_by_role("button", name="Use this key").click()
    page.refusals += [401, 403]
    field(page, "/dealer").select_option("south")
    field(page, "/bid").fill("10.2%")
    field(page, "/offer").fill("10.4%")
    press(page, "Send the quote")
    expect(page.locator("figure img")).to_have_count(1)
