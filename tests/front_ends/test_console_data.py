"""The Data page, and the Models page that works on its histories."""

import json
import math
import re
from datetime import UTC, datetime

from conftest import ROOT, SCRIPT, choose_file, download, field, figure, look, press, section, visit
from playwright.sync_api import expect

FILE = "Drop a file here"


def grid(header, cell):
    rows = (f"{year},{age},{cell(year - 1980, age - 55)}" for year in range(1980, 2024) for age in range(55, 90))
    return "\n".join([f"year,age,{header}", *rows])


def deaths(year, age):
    noise = 0.012 * math.sin(97.0 * year * (age + 3)) + 0.02 * math.sin(1.7 * year) + 0.01 * math.sin(year - age)
    return round(2e5 * math.exp(-4.8 + 0.1 * age - 0.02 * year + noise))


def paste(page, name, text):
    field(page, "/name").fill(name)
    field(page, "/pasted").fill(text)
    press(page, "Preview")


def test_every_kind_of_sample_is_listed_and_drawn(page):
    for kind, name, charts in [
        ("tables", "annuity-2000-male", 1),
        ("scales", "sample-improvement", 1),
        ("mortality", "sample-basis-male", 2),
        ("curves", "sample-flat-3", 1),
        ("indices", "sample-inflation", 2),
        ("memberships", "sample-members", 1),
    ]:
        visit(page, f"data/{kind}/{name}", f"Versions of {name}")
        look(page, f"data-{kind}", charts)
    visit(page, "data/histories", "Nothing in Histories yet")
    expect(page.get_by_text("survivor-pricer demo")).to_be_visible()


def test_an_upload_is_previewed_before_it_is_stored_and_each_version_can_be_read(page):
    visit(page, "data", "Tables")
    paste(page, "mine", "age,male,female\n65,0.0125,0.008\n66,0.0136,0.009")
    page.refusals.append(422)
    expect(field(page, "/query/sex")).to_have_attribute("aria-invalid", "true")
    field(page, "/query/sex").select_option("female")
    press(page, "Preview")
    expect(page.locator(".preview").get_by_role("row", name="65")).to_contain_text("0.008000")
    assert page.request.get("/v1/tables/mine").status == 404
    look(page, "data-preview", 2)
    field(page, "/query/sex").select_option("male")
    expect(page.get_by_role("button", name="Store as")).to_be_hidden()
    press(page, "Preview")
    press(page, "Store as mine@1")
    expect(figure(page, "Version")).to_have_text("1 of 1")

    paste(page, "mine", "age,qx\n65,0.02\n66,0.03")
    press(page, "Store as mine@2")
    page.refusals.append(412)
    expect(figure(page, "Version")).to_have_text("2 of 2")
    page.get_by_role("link", name="mine@1").click()
    expect(figure(page, "Version")).to_have_text("1 of 2")
    assert download(section(page, "Death probabilities"), "CSV") == [["Age", "q"], ["65", "0.0125"], ["66", "0.0136"]]


def test_schemes_credit_terms_and_modelled_curves_are_drawn_and_names_stay_text(page):
    members = [{"name": name, "population": "sample-us-male", "age": 65, "payment": 1.5} for name in (SCRIPT, "=1+1")]
    steps = [{"until": 5, "rate": 0.01}, {"until": 40, "rate": 0.03}]
    cir = {"type": "cir", "short_rate": 0.02, "mean_reversion": 0.2, "long_run_rate": 0.04, "volatility": 0.05}
    for kind, title, name, content in [
        ("curves", "Curves", "cir", cir),
        (
            "credit",
            "Credit",
            "steps",
            {"own": {"default_intensity": 0.02}, "counterparty": {"default_intensity": steps}},
        ),
        ("credit", "Credit", "factors", json.loads((ROOT / "examples/six_factor_credit.json").read_text())),
        ("schemes", "Schemes", "north", {"members": members}),
    ]:
        visit(page, f"data/{kind}", f"Upload to {title}")
        paste(page, name, json.dumps(content))
        press(page, f"Store as {name}@1")
        expect(page.get_by_role("heading", name=f"Versions of {name}")).to_be_visible()
        look(page, f"data-{name}", 1)
    expect(page.get_by_role("cell", name=SCRIPT)).to_be_visible()
    workbook = download(section(page, "Cohorts"), "xlsx")
    assert "<v>1.5</v>" in workbook["xl/worksheets/sheet1.xml"] and "<f>" not in workbook["xl/worksheets/sheet1.xml"]
    assert any(">=1+1<" in part for part in workbook.values())


def test_a_history_is_uploaded_calibrated_and_compared(page):
    visit(page, "data/histories", "Nothing in Histories yet")
    choose_file(page, FILE, "By rates.csv", grid("mx", lambda year, age: deaths(year, age) / 2e5))
    choose_file(page, "Exposures, if", "exposure.csv", grid("exposure", lambda *_: 200_000))
    page.get_by_text("How to read the file").click()
    field(page, "/query/quantity").select_option("rates")
    press(page, "Preview")
    expect(page.get_by_role("button", name="Store as by-rates@1")).to_be_visible()
    field(page, "/query/quantity").select_option("")
    field(page, "/name").fill("nation")
    choose_file(page, FILE, "deaths.csv", grid("deaths", deaths))
    press(page, "Preview")
    expect(figure(page, "Years")).to_have_text("1980 to 2023")
    press(page, "Store as nation@1")
    expect(page.get_by_role("heading", name="Versions of nation")).to_be_visible()
    expect(page.get_by_text("1 to 100 of 1,540")).to_be_visible()
    look(page, "data-histories", 1)
    assert len(download(section(page, "History"), "CSV")) == 1 + 1540

    page.get_by_role("link", name="Fit a model to it").click()
    expect(page.get_by_role("heading", name="Forecast of sample-ew-male")).to_be_visible()
    page.get_by_label("Store as").fill("fitted")
    press(page, "Calibrate")
    expect(figure(page, "Stored as")).to_have_text("fitted@1")
    # 35 levels, 35 loadings and 44 years, less two constraints.
    expect(figure(page, "Parameters")).to_have_text("112")
    look(page, "models", 3)
    field(page, "/models").fill("lee_carter, cbd")
    press(page, "Compare")
    expect(figure(page, "Years held out")).to_have_text("2014 to 2023")
    expect(page.get_by_role("row", name="Lee-Carter")).to_contain_text(re.compile(r"112.*%.*%.*%"))
    look(page, "models-compared", 0)


def test_a_forecast_starts_this_year_unless_its_state_starts_later(page):
    year = datetime.now(UTC).year
    visit(page, "models", "Forecast of sample-ew-male")
    expect(figure(page, f"Period expectancy in {year}")).to_be_visible()
    later = {"model": "generational", "table": "annuity-2000-male", "year": year + 3}
    page.request.put("/v1/mortality/later", data=later)
    field(page, "/mortality").fill("later")
    press(page, "Forecast")
    expect(figure(page, f"Period expectancy in {year + 4}")).to_be_visible()
