// The rest of a deal, after the manual's example has stored the members. It prints what the test compares.

import { readFileSync } from "node:fs";
import * as pricer from "./pricer-typescript";

const settings = new pricer.Configuration({ basePath: process.argv[2], accessToken: process.argv[3] });
const valuation = new pricer.ValuationApi(settings);
const data = new pricer.MarketDataApi(settings);
const book = new pricer.BookApi(settings);
const given = JSON.parse(readFileSync(0, "utf8"));

async function main() {
  const option = await valuation.priceTrade({
    priceRequest: {
      valuationDate: new Date(2026, 11, 18),
      trade: {
        type: "swaption",
        right: "payer",
        expiryYear: 5,
        underlying: {
          type: "survivor_swap",
          currency: "USD",
          firstYear: 6,
          lastYear: 30,
          cohort: { population: "men", age: 65 },
        },
      },
      market: {
        mortality: {
          men: {
            model: "beta_shock",
            table: "annuity-2000-male",
            shock: { mean: 0.98, variance: 0.0009 },
            riskAdjustment: [{ type: "added_improvement", rate: 0.005 }],
          },
        },
        curves: { USD: { type: "flat", rate: 0.03, compounding: "annual" } },
        volatility: { men: [{ expiry: 5, volatility: 0.04 }] },
      },
    },
  });
  const solvency = await valuation.measureSolvency({ solvencyRequest: pricer.SolvencyRequestFromJSON(given.solvency) });
  const history = await data.putHistoryFiles({
    name: "made-up",
    deaths: new Blob([given.deaths]),
    exposures: new Blob([given.exposures]),
  });

  const [name, date] = ["acme-swap", new Date(2026, 6, 30)];
  await book.bookTrade({ name, bookingRequest: pricer.BookingRequestFromJSON(given.booking) });
  const deaths = await book.addMemberDeathsFile({ name: "acme", body: new Blob([readFileSync("examples/deaths.csv")]) });
  const statement = await book.issueStatement({ name, date, statementRequest: {} });
  const workbook = (await book.getStatementRaw({ name, date, format: "xlsx" })).raw;
  const chart = await new pricer.ChartsApi(settings).drawChart({ chart: "cashflows", body: given.priced });

  const seen = {
    option: option.value,
    capital: solvency.capital,
    history: history.version,
    deaths: deaths.recorded,
    amount: statement.amount,
    workbook: (await workbook.text()).slice(0, 2),
    chart: (await chart.text()).slice(0, 4),
  };
  console.log(JSON.stringify(seen));
}

main();
