"""The Deal page, from a member file to its statements."""

import re

import pytest
from conftest import ROOT, SCRIPT, choose_file, download, field, figure, look, press, section, visit
from playwright.sync_api import expect

MEMBER_FILE = "Drop the member file"
DROP = """(zone, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "Dutch Scheme.csv"));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def number(shown):
    return float(shown.inner_text().replace(",", "").rstrip("%"))


def test_a_newcomer_does_a_whole_deal_on_an_empty_service(page):
    visit(page, "deal", "No deals yet")
    expect(page.get_by_text("survivor-pricer demo")).to_be_visible()
    look(page, "deal-empty", 0)
    field(page, "/name").fill("acme")
    field(page, "/query/as_of").fill("2026-06-30")
    page.get_by_label(MEMBER_FILE).set_input_files(ROOT / "examples/members.csv")
    expect(figure(page, "Pensions a year")).to_have_text("2,678,036.65")
    expect(page.get_by_text("Dropped, and never stored: Surname.")).to_be_visible()
    assert [one["name"] for one in page.request.get("/v1/memberships").json()["items"]] == ["sample-members"]
    look(page, "deal-read", 0)
    press(page, "Store these members")

    page.get_by_text("New basis", exact=True).click()
    field(page, "/basis").fill("ours")
    field(page, "/loading").fill("92%")
    press(page, "Store the basis")
    expect(field(page, "/trade/populations/female")).to_have_value("ours-female")
    field(page, "/trade/fixed_rate").fill("4.5%")
    # Capital takes a valuation for each year, so a short term keeps the test quick.
    field(page, "/trade/last_year").fill("10")
    press(page, "Quote")
    pensions, agreed = (number(figure(page, f"{leg} (GBP)")) for leg in ("Expected pensions", "On the agreed basis"))
    assert 0 < number(figure(page, "Fair fee")) == pytest.approx(100 * (pensions / agreed - 1), abs=1e-4)
    value = figure(page, "Value to us (GBP)").inner_text()
    assert number(figure(page, "Value to us (GBP)")) == pytest.approx(pensions - 1.045 * agreed, abs=2)
    assert number(figure(page, "Death probabilities 1% higher")) < 0
    # The swap pays all that the shock adds to the pensions.
    expect(figure(page, "Capital released")).to_have_text(figure(page, "Death rates down 20%").inner_text())
    look(page, "deal-quote", 3)
    workbook = download(section(page, "The quote"), "Whole quote as xlsx")
    assert "<v>0.045</v>" in workbook["xl/worksheets/sheet1.xml"]
    assert workbook["xl/workbook.xml"].count("<sheet ") == 4

    press(page, "Book at a fee of 4.5000%")
    expect(page.get_by_role("heading", name="No statements yet")).to_be_visible()
    field(page, "/valuation_date").fill("2026-06-30")
    press(page, "Value the deal")
    expect(figure(page, "Value to us (GBP)")).to_have_text(value)

    page.get_by_label("Drop a file of deaths").set_input_files(ROOT / "examples/deaths.csv")
    expect(figure(page, "New notices")).to_have_text("2")
    assert page.request.get("/v1/memberships/acme/deaths").json()["items"] == []
    press(page, "Post these deaths")
    press(page, "Preview the next")
    expect(page.get_by_role("heading", name="Preview of the statement of 2026-07-30")).to_be_visible()
    field(page, "/until").fill("2026-10-15")
    press(page, "Issue")
    # The figures of docs/settlement.md.
    expect(figure(page, "We pay (GBP)")).to_have_text("7,747.95")
    expect(section(page, "True-ups on 2026-09-30").get_by_role("row", name="S0002")).to_contain_text("-462.55")

    page.get_by_text("Post one death").click()
    for name, text in [("id", "nobody"), ("date", "2026-09-01"), ("notified", "2026-10-05")]:
        field(page, f"/deaths/0/{name}").fill(text)
    press(page, "Post the death")
    page.refusals.append(422)
    expect(field(page, "/deaths/0/id")).to_have_attribute("aria-invalid", "true")
    field(page, "/deaths/0/id").fill("S0004")
    press(page, "Post the death")
    expect(section(page, "Deaths").locator("tbody tr")).to_have_count(3)
    field(page, "/until").fill("")
    press(page, "Issue")
    expect(section(page, "True-ups on 2026-10-30")).to_contain_text("S0004")
    look(page, "deal-booked", 0)
    press(page, "2026-09-30")
    assert any("-7747.95" in row for row in download(section(page, "Statement of 2026-09-30"), "Statement as CSV"))
    visit(page, "deal", "Booked deals")
    expect(page.get_by_role("row", name="acme-swap")).to_contain_text("acme@1")


def test_a_refused_file_is_answered_beside_its_options_and_odd_names_of_increases_get_rules(page):
    rows = [
        "id,status,sex,Geboren,pension,increase",
        "A,pensioner,M,01/02/1950,9000,0",
        "B,pensioner,F,03/04/1915,100,a/b",
    ]
    visit(page, "deal", "No deals yet")
    page.locator(".drop").evaluate(DROP, "\n".join(rows))
    expect(field(page, "/name")).to_have_value("dutch-scheme")
    press(page, "Read the file")
    expect(field(page, "/query/as_of")).to_have_accessible_description(re.compile("give the date"))
    field(page, "/query/as_of").fill("2026-01-31")
    press(page, "Read the file")
    expect(field(page, "/query/columns")).to_have_accessible_description(re.compile("known to hold birth_date"))
    look(page, "deal-refused", 0)
    field(page, "/query/columns").fill("columns=birth_date:Geboren")
    press(page, "Read the file")
    expect(field(page, "/query/date_order")).to_have_accessible_description(re.compile("day or the month is first"))
    page.refusals += [422, 422]
    field(page, "/query/date_order").select_option("day_first")
    press(page, "Read the file")
    expect(section(page, "What is odd").get_by_role("row", name="An age over 105")).to_contain_text("B")
    press(page, "Store these members")

    field(page, "/trade/last_year").fill("5")
    field(page, "/trade/increases/0/rate").fill("0%")
    press(page, "Quote")
    page.refusals.append(422)
    expect(page.get_by_role("group", name="Increase: a/b").locator("[aria-invalid]")).to_have_count(1)
    field(page, "/trade/increases/a~1b/rate").fill("2%")
    visit(page, "data", "Tables")
    visit(page, "deal", "2. Terms on dutch-scheme@1")
    press(page, "Quote")
    expect(page.locator("pre")).to_contain_text('"increases":{"0":{"month":1,"rate":0},"a/b":{"month":1,"rate":0.02}}')


def test_what_is_booked_is_what_was_quoted_whatever_is_stored_between(page):
    def store_basis(loading):
        basis = {"model": "generational", "table": "annuity-2000-male", "year": 2000, "loading": loading}
        assert page.request.put("/v1/mortality/agreed", data=basis).ok

    store_basis(1)
    visit(page, "deal", "No deals yet")
    field(page, "/query/as_of").fill("2026-01-31")
    members = "id,status,sex,birth_date,pension\nA,pensioner,male,1950-02-01,9000"
    choose_file(page, MEMBER_FILE, f"{SCRIPT}.csv", members)
    expect(page.get_by_role("heading", name=f"Members in {SCRIPT}.csv")).to_be_visible()
    field(page, "/name").fill("small")
    expect(page.get_by_role("button", name="Store these members")).to_be_hidden()
    press(page, "Read the file")
    press(page, "Store these members")
    field(page, "/trade/last_year").fill("5")
    field(page, "/trade/fixed_basis/male").select_option("agreed")
    press(page, "Quote")
    field(page, "/trade/last_year").fill("6")
    expect(page.get_by_role("button", name="Book at a fee")).to_be_hidden()
    press(page, "Quote")
    fee = figure(page, "Fair fee").inner_text()

    store_basis(0.5)
    page.request.put("/v1/memberships/small?as_of=2026-01-31", data=members.replace("9000", "1"))
    press(page, f"Book at a fee of {fee}")
    expect(page.get_by_role("heading", name="small-swap")).to_be_visible()
    trade = page.request.get("/v1/trades/small-swap").json()["trade"]
    assert (trade["membership"], trade["fixed_basis"]["male"], trade["last_year"]) == ("small@1", "agreed@1", 6)
    assert f"{trade['fixed_rate']:.4%}" == fee


def test_stored_members_can_be_quoted_with_a_rule_of_their_own_for_deferment(page):
    visit(page, "deal", "No deals yet")
    page.get_by_text("Or use members that are stored").click()
    press(page, "Use these members")
    field(page, "/trade/last_year").fill("3")
    page.get_by_role("group", name="Increase: lpi5").get_by_text("More terms").click()
    field(page, "/trade/increases/lpi5/in_deferment").fill("fixed2")
    field(page, "/trade/increases/lpi5/in_deferment").blur()
    expect(field(page, "/trade/increases/fixed2/rate")).to_have_value("2%")
    press(page, "Quote")
    expect(page.locator("pre")).to_contain_text('"membership":"sample-members@1"')
    expect(page.locator("pre")).to_contain_text('"fixed2":{"month":1,"rate":0.02}')
