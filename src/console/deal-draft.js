// The second step of a new deal: its terms on the members chosen, and their quote.

import { basisForm } from "./basis.js";
import { quoteDeal } from "./deal-quote.js";
import { dealFields, dealRequest } from "./deal-terms.js";
import { box, element, fill, foldedCard, note } from "./dom.js";
import { enter, inputOf, offerNames, storedNames } from "./fields.js";
import { form, reveal } from "./form.js";

/** @import { Members } from "./deal-terms.js" */

export class Terms {
  side = box("stack");
  quote = box("stack");
  #title = element("h2");
  #fields = box("stack");
  #basis = box("stack");
  /** @type {Members | undefined} Those that the fields were last for. */
  #members;
  #form = form(
    "Quote",
    [this.#fields],
    async (typed, work, show) => {
      const request = await dealRequest(typed, /** @type {Members} */ (this.#members));
      await quoteDeal(request, typed.regime, work, show);
      return undefined;
    },
    this.quote,
  );

  /** @param {Members} [members] With none, the terms are put away. */
  async choose(members) {
    for (const part of [this.side, this.quote]) fill(part);
    if (!members) return;
    /** @type {(some?: Members) => string} */
    const needs = (some) => JSON.stringify([some?.as_of, some?.increases.toSorted()]);
    // A corrected file, with the same date and increases, keeps the terms that were typed.
    if (needs(members) !== needs(this.#members))
      fill(this.#fields, ...dealFields(members, await storedNames("mortality")));
    this.#members = members;
    this.#title.textContent = `2. Terms on ${members.reference}`;
    await this.refresh();
    fill(this.side, box("card", this.#title, this.#form), this.#basis);
    reveal(this.side);
  }

  /** Offers whatever has been stored since. */
  async refresh() {
    if (!this.#members) return;
    await this.#offerStates();
    const making = await basisForm(async (names) => {
      await this.#offerStates();
      for (const [sex, name] of Object.entries(names)) enter(inputOf(this.#fields, `/trade/populations/${sex}`), name);
    });
    const about = note("It becomes the expected basis above, and can be chosen as the agreed one too.");
    fill(this.#basis, foldedCard("New basis", box("stack", about, making)));
  }

  async #offerStates() {
    const names = await storedNames("mortality");
    const choices = this.#fields.querySelectorAll('[name^="/trade/populations/"], [name^="/trade/fixed_basis/"]');
    for (const choice of choices) offerNames(/** @type {HTMLSelectElement} */ (choice), names);
  }
}
