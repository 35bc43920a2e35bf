// Axes and marks, as SVG at the size of the screen's own pixels.

import { drawing, h, svg } from "./dom.js";
import { minus } from "./parts.js";

const TIME_STEPS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
  .concat([1, 2, 4, 7, 14].map((days) => days * 86400));

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.max(Math.floor(high / step) - first + 1, 0);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

export function linearTicks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const places = Math.min(Math.max(-Math.floor(Math.log10(step) + 1e-9), 0), 12);
  return multiples(low, high, step).map((at) => [at, minus((at + 0).toFixed(places))]);
}

export function timeTicks(low, high, count) {
  const step = TIME_STEPS.find((each) => each >= (high - low) / count) ?? TIME_STEPS.at(-1);
  return multiples(low, high, step).map((at) => {
    const text = new Date(at * 1000).toISOString();
    return [at, at % 86400 ? text.slice(11, 16) : text.slice(5, 10)];
  });
}

/** For an axis whose numbers are logarithms. */
export function decadeTicks(low, high, count) {
  const raised = (power) => String(power).replace(/./g, (c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻");
  return multiples(low, high, Math.ceil((high - low) / count)).map((at) => [at, `10${raised(at)}`]);
}

/** From the least to the greatest, with a margin. */
export function extent(numbers, margin = 0.06) {
  const known = numbers.filter(Number.isFinite);
  if (!known.length) return [0, 1];
  const low = known.reduce((a, b) => Math.min(a, b));
  const high = known.reduce((a, b) => Math.max(a, b));
  const room = high > low ? (high - low) * margin : Math.abs(low) * 0.01 || 1;
  return [low - room, high + room];
}

export const path = (points) => `M${points.map((p) => p.map((n) => n.toFixed(1))).join("L")}`;

/** An axis is `{range, label, ticks}`. `marks(x, y, box)` draws, given the two scales. */
export function chart({ title, x, y, height = 240, marks }) {
  return drawing((width) => {
    const box = { top: 24, bottom: height - 40, right: width - 14 };
    const rows = (y.ticks ?? linearTicks)(...y.range, Math.max((box.bottom - box.top) / 36, 4));
    box.left = 14 + 7.5 * Math.max(4, ...rows.map(([, text]) => text.length));
    const lines = (x.ticks ?? linearTicks)(...x.range, Math.max((box.right - box.left) / 75, 2));
    const scale = ([low, high], from, to) => (n) => from + ((n - low) / (high - low)) * (to - from);
    const [px, py] = [scale(x.range, box.left, box.right), scale(y.range, box.bottom, box.top)];
    return svg("svg", { width, height, role: "img", "aria-label": title },
      rows.map(([at, text]) => [
        svg("path", { class: "grid", d: `M${box.left} ${Math.round(py(at)) + 0.5}H${box.right}` }),
        svg("text", { class: "end", x: box.left - 7, y: py(at) + 4 }, text)]),
      lines.map(([at, text]) => [
        svg("path", { class: "axis", d: `M${Math.round(px(at)) + 0.5} ${box.bottom}v5` }),
        svg("text", { class: "middle", x: Math.min(px(at), width - 18), y: box.bottom + 18 }, text)]),
      svg("g", { class: "marks" }, marks(px, py, box)),
      svg("path", { class: "axis", d: `M${box.left} ${box.top}V${box.bottom + 0.5}H${box.right}` }),
      svg("text", { x: 0, y: 12 }, y.label),
      svg("text", { class: "end", x: box.right, y: height - 4 }, x.label));
  });
}

/** Pairs of a mark's class and its meaning. */
export function legend(...entries) {
  const sample = (kind) => {
    if (kind.startsWith("dot")) return svg("circle", { class: kind, cx: 9, cy: 5, r: 3 });
    if (kind.startsWith("line")) return svg("path", { class: kind, d: "M0 5H18" });
    return svg("rect", { class: kind, width: 18, height: 10 });
  };
  return h("p.note", {}, entries.map(([kind, text]) => h("span.key", {},
    svg("svg", { width: 18, height: 10, "aria-hidden": "true" }, sample(kind)), text)));
}
