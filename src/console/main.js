// Shows the page that the address names.

import { askForKey, hasKey, list } from "./api.js";
import { bookPage } from "./book.js";
import { counterpartyPage } from "./counterparty.js";
import { dataPage } from "./data.js";
import { dealPage } from "./deal.js";
import { box, element, fill, note } from "./dom.js";
import { exposurePage } from "./exposure.js";
import { hedgesPage } from "./hedges.js";
import { modelsPage } from "./models.js";
import { pollsPage } from "./polls.js";
import { quotePage } from "./quote.js";

/** @typedef {{ side: Node[], output: Node, start?: HTMLFormElement }} Page `start` is sent at once, as a worked example. */

/** @type {Record<string, [title: string, about: string, build: (...chosen: string[]) => Promise<Page>]>} */
const PAGES = {
  quote: ["Quote", "Rates are decimals, or per cent with a % sign. The payment is to each life, a year.", quotePage],
  deal: ["Deal", "A longevity swap on a pension scheme's members, from their file to the monthly statement.", dealPage],
  book: ["Book", "Booked trades, their value, and the marks and margin calls of each netting set.", bookPage],
  data: ["Data", "Everything that is stored. An upload adds a version, and never changes an earlier one.", dataPage],
  models: ["Models", "Fit a model to a history of deaths, compare models, and see what one forecasts.", modelsPage],
  exposure: ["Exposure", "A side whose collateral terms are all empty posts nothing.", exposurePage],
  counterparty: [
    "Counterparty",
    "The swap rate when either side can default, and collateral has a cost. A side whose collateral terms are all empty posts nothing.",
    counterpartyPage,
  ],
  hedges: [
    "Hedges",
    "Each strategy on the same liability and the same paths. What is paid is pensions and premium, less what the hedge brings in, at present value.",
    hedgesPage,
  ],
  polls: ["Polls", "Dealers quote one contract until the close, and a rule makes the fixing.", pollsPage],
};

const [main, nav] = [document.getElementsByTagName("main")[0], document.getElementsByTagName("nav")[0]];

function current() {
  const [name, ...chosen] = location.hash.slice(1).split("/");
  return {
    name: Object.hasOwn(PAGES, name) ? name : "quote",
    chosen: chosen.every((part) => /^\w[\w.-]*(@\d+)?$/.test(part)) ? chosen : [],
  };
}

function showLinks() {
  const links = Object.entries(PAGES).map(([name, [title]]) =>
    element("a", { href: `#${name}`, ariaCurrent: name === current().name ? "page" : null }, title),
  );
  const change = () => askForKey("Give the key to use from now on.").then(show, () => {});
  fill(nav, ...links, hasKey() && element("a", { href: location.hash || "#quote", onclick: change }, "Key"));
}

async function show() {
  const [{ name, chosen }, address] = [current(), location.hash];
  const [title, about, build] = PAGES[name];
  const heading = box("heading", element("h1", {}, title), note(about));
  document.title = `${title} · survivor-pricer`;
  showLinks();
  fill(main, heading);
  try {
    // A dealer's key opens nothing but polls.
    if (!address && (await list("curves", 1).catch((error) => error)).status === 403) return location.replace("#polls");
    const { side, output, start } = await build(...chosen);
    if (address !== location.hash) return;
    fill(main, heading, box("stack", ...side), output);
    start?.requestSubmit();
  } catch (error) {
    if (address === location.hash)
      fill(
        main,
        heading,
        element("p", { className: "heading error", role: "alert" }, /** @type {Error} */ (error).message),
      );
  }
}

addEventListener("hashchange", show);
addEventListener("key", showLinks);
show();
