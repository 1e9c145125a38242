// Draws lines and bars in the page, for what the API has no chart of. They are made to look like its charts.

import { element } from "./dom.js";

/** @typedef {[x: number, y: number]} Point */
/** @typedef {{ name?: string, points: Point[] }} Series */
/** @typedef {{ label: string, unit?: "percent" | "money" | "year", isLog?: boolean }} Axis */
/** @typedef {{ title: string, x: Axis, y: Axis, series: Series[], asBars?: boolean }} Plot Bars are stacked. */
/** @typedef {{ label: string, ticks: [value: number, text: string][], at: (value: number) => number }} Scale */

const COLOURS = ["#175696", "#cc6614", "#3d8b62", "#808a96", "#8250a8"];
const [HEIGHT, LEFT, RIGHT, BOTTOM] = [320, 70, 20, 46];
/** About how wide a letter is, in pixels. */
const LETTER = 6.5;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * About `count` round values.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 * @param {number} leastStep
 */
function roundValues(low, high, count, leastStep) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * What an axis's figures are divided by, and the words that say so.
 * @param {Axis} axis
 * @param {number} largest
 * @returns {[divisor: number, label: string]}
 */
function unitOf({ label, unit }, largest) {
  if (unit === "percent") return [0.01, `${label} (%)`];
  if (unit === "money" && largest >= 1e9) return [1e9, `${label}, billion`];
  if (unit === "money" && largest >= 1e6) return [1e6, `${label}, million`];
  if (unit === "money" && largest >= 1e4) return [1e3, `${label}, thousand`];
  return [1, label];
}

/**
 * @param {Axis} axis
 * @param {number[]} values
 * @param {[start: number, end: number]} pixels
 * @param {number} margin The share of the range to leave clear at each end.
 * @returns {Scale}
 */
function scaleOf(axis, values, [start, end], margin) {
  const placed = axis.isLog ? Math.log10 : Number;
  const least = placed(values.reduce((one, other) => Math.min(one, other)));
  const most = placed(values.reduce((one, other) => Math.max(one, other)));
  const isLevel = most - least <= 1e-9 * Math.abs(most);
  const clear = isLevel ? Math.abs(most) / 2 || 1 : margin * (most - least);
  const [low, high] = [least - clear, most + clear];
  const count = Math.max(3, Math.abs(end - start) / (start < end ? 70 : 36));
  const isByPowers = axis.isLog && high - low >= 2;
  const marked = isByPowers
    ? roundValues(low, high, count, 1).map((power) => 10 ** power)
    : axis.isLog
      ? roundValues(low, high, count, 0).map((power) => Number((10 ** power).toPrecision(2)))
      : roundValues(low, high, count, axis.unit === "year" ? 1 : 0);
  const [divisor, label] = unitOf(axis, Math.max(-low, high));
  return {
    label,
    ticks: marked.map((value) => [value, String(Number((value / divisor).toPrecision(8)))]),
    at: (value) => start + ((placed(value) - low) / (high - low)) * (end - start),
  };
}

/**
 * @param {Series[]} series
 * @param {number} width
 * @returns {{ marks: Element[], bottom: number }}
 */
function legend(series, width) {
  let [left, top] = [10, 32];
  const marks = series.flatMap(({ name }, index) => {
    if (!name) return [];
    const length = 30 + LETTER * name.length;
    if (left > 10 && left + length > width) [left, top] = [10, top + 18];
    const swatch = shape("rect", { x: left, y: top, width: 13, height: 10, fill: COLOURS[index % COLOURS.length] });
    const text = shape("text", { x: left + 18, y: top + 9 }, name);
    left += length;
    return [swatch, text];
  });
  return { marks, bottom: marks.length > 0 ? top + 20 : top + 4 };
}

/**
 * @param {Scale} x
 * @param {Scale} y
 * @param {{ top: number, right: number, bottom: number }} frame
 */
function axes(x, y, { top, right, bottom }) {
  const upright = `translate(16 ${(top + bottom) / 2}) rotate(-90)`;
  return [
    ...x.ticks.flatMap(([value, text]) => [
      shape("path", { class: "rule", d: `M${x.at(value)} ${top}V${bottom}` }),
      shape("text", { x: x.at(value), y: bottom + 16, "text-anchor": "middle" }, text),
    ]),
    ...y.ticks.flatMap(([value, text]) => [
      shape("path", { class: value === 0 ? "axis" : "rule", d: `M${LEFT} ${y.at(value)}H${right}` }),
      shape("text", { x: LEFT - 6, y: y.at(value) + 4, "text-anchor": "end" }, text),
    ]),
    shape("path", { class: "axis", d: `M${LEFT} ${top}V${bottom}H${right}` }),
    shape("text", { class: "label", x: (LEFT + right) / 2, y: bottom + 35 }, x.label),
    shape("text", { class: "label", transform: upright }, y.label),
  ];
}

/**
 * Each series' bars, standing on those of the series before it.
 * @param {Series[]} series
 * @returns {{ x: number, from: number, to: number }[][]}
 */
function stacked(series) {
  /** @type {Map<number, number>} */
  const heights = new Map();
  return series.map(({ points }) =>
    points.map(([x, y]) => {
      const from = heights.get(x) ?? 0;
      heights.set(x, from + y);
      return { x, from, to: from + y };
    }),
  );
}

/**
 * @param {Plot} terms
 * @param {number} width
 */
function draw({ title, x: across, y: up, series, asBars }, width) {
  const key = legend(series, width);
  const frame = { top: key.bottom, right: width - RIGHT, bottom: HEIGHT - BOTTOM };
  const [points, bars] = [series.flatMap((one) => one.points), asBars ? stacked(series) : []];
  // Bars stand at whole numbers.
  const xs = asBars ? points.flatMap(([x]) => [x - 0.6, x + 0.6]) : points.map(([x]) => x);
  const ys = asBars ? bars.flat().flatMap(({ from, to }) => [from, to]) : points.map(([, y]) => y);
  const x = scaleOf(across, xs, [LEFT, frame.right], 0);
  const y = scaleOf(up, ys, [frame.bottom, frame.top], 0.04);
  const layers = series.map((one, index) => {
    const colour = COLOURS[index % COLOURS.length];
    if (asBars) {
      const boxes = bars[index].map(
        (bar) => `M${x.at(bar.x - 0.4)} ${y.at(bar.from)}V${y.at(bar.to)}H${x.at(bar.x + 0.4)}V${y.at(bar.from)}Z`,
      );
      return shape("path", { fill: colour, d: boxes.join("") });
    }
    // The closing step of no length shows a lone point as a dot.
    const steps = one.points.map((point) => `${x.at(point[0])} ${y.at(point[1])}`);
    return shape("path", { class: "line", stroke: colour, d: `M${steps.join("L")}h0` });
  });
  const heading = shape("text", { class: "title", x: 10, y: 21 }, title);
  const size = { width, height: HEIGHT, role: "img", "aria-label": title };
  return shape("svg", size, heading, ...key.marks, ...axes(x, y, frame), ...layers);
}

/**
 * Drawn to the width that it is given on the page. Undefined if there is nothing to draw.
 * @param {Plot} terms
 */
export function plot(terms) {
  /** @type {(point: Point) => boolean} */
  const canBeDrawn = ([x, y]) => Number.isFinite(x) && Number.isFinite(y) && (!terms.y.isLog || y > 0);
  const series = terms.series
    .map((one) => ({ ...one, points: one.points.filter(canBeDrawn) }))
    .filter(({ points }) => points.length > 0);
  if (series.length === 0) return undefined;
  const figure = element("figure");
  new ResizeObserver(() => {
    if (figure.clientWidth > 0) figure.replaceChildren(draw({ ...terms, series }, figure.clientWidth));
  }).observe(figure);
  return figure;
}
