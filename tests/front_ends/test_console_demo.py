"""The console on the desk that `survivor-pricer demo` serves."""

import pytest
from conftest import download, field, figure, look, press, section, visit
from playwright.sync_api import expect


@pytest.mark.parametrize("service", ["demo"], indirect=True)
def test_no_page_is_empty_and_the_book_is_valued_with_nothing_typed(page):
    visit(page, "book", "Trades")
    press(page, "Value the book")
    trades = download(section(page, "Trades"), "CSV")[1:]
    assert len(trades) > 50
    expect(figure(page, "Trades in force")).to_have_text(str(len(trades)))
    section(page, "Netting sets").get_by_role("link").first.click()
    look(page, "demo-book", 1)

    visit(page, "deal", "Booked deals")
    section(page, "Booked deals").get_by_role("link").first.click()
    for title in ("Statements", "Deaths"):
        expect(section(page, title).locator("tbody tr").first).to_be_visible()
    look(page, "demo-deal", 0)

    visit(page, "polls", "All polls")
    look(page, "demo-polls", 1)
    visit(page, "data/histories", "Versions of demo-history")
    visit(page, "models", "Forecast of sample-ew-male")
    expect(field(page, "/history").first).to_have_value("demo-history")
