// The risk measures of a price, in words.

import { fixed, money } from "./dom.js";

/** @import { Figure, Json } from "./dom.js" */

/**
 * @param {Json} reply
 * @returns {Figure[]}
 */
export const riskFigures = ({ greeks, sensitivities, solvency_shock, value_at_risk: loss }) => [
  ["Delta, a basis point", greeks && greeks.delta * 1e-4, money],
  ["Gamma, a basis point squared", greeks && greeks.gamma * 1e-8, money],
  ["Vega, a basis point", greeks && greeks.vega * 1e-4, money],
  ["Theta, a year", greeks?.theta, money],
  ["Zero rates up a basis point", sensitivities?.pv01, money],
  ["Inflation up a basis point", sensitivities?.inflation, money],
  ["Death probabilities 1% higher", sensitivities?.mortality, money],
  ["Improvement 0.1% a year faster", sensitivities?.trend, money],
  ["Shocks 1% wider", sensitivities?.mortality_volatility, money],
  ["Death rates down 20%", solvency_shock?.change, money],
  [`Value at risk over a year, at ${fixed(1)(100 * loss?.confidence)}%`, loss?.value, money],
  ["Its standard error", loss?.standard_error, money],
  ["Expected shortfall", loss?.expected_shortfall, money],
];
