// The transistor's sweep, the thermogram, the focus curve and the stage.

import { chart, decadeTicks, extent, legend, path } from "./chart.js";
import { drawing, h, svg } from "./dom.js";
import {
  badge, channelLink, columns, facts, note, panel, plusMinus, reason, status, unitOf, utc,
} from "./parts.js";
import { thermogram } from "./thermogram.js";

const KINDS = { bjt: "Last sweep", thermogram: "Thermogram" };

// A source's further outputs, such as the die behind a thermogram, have no picture of their own.
const pictured = (now) => now.channels.filter((channel) =>
  channel.view || (Object.hasOwn(KINDS, channel.device) && !channel.value && !now.channels.some(
    (other) => other.device === channel.device && channel.name.startsWith(`${other.name}_`))));

export const exist = (now) => Boolean(pictured(now).length || now.stage);

export function render(now, get) {
  const panels = (wanted) => pictured(now).filter(wanted)
    .map((channel) => picture(get(`channel/${channel.name}`).body ?? channel));
  const stacks = [
    panels((channel) => channel.device === "bjt"),
    panels((channel) => channel.device !== "bjt"),
  ];
  if (now.stage) stacks[0].push(stage(now.stage));
  if (now.focus) stacks[1].push(focus(now.focus));
  const filled = stacks.filter((stack) => stack.length);
  return filled.length ? columns(...filled) : note("This node has no transistor, camera or stage.");
}

export function picture(channel) {
  const draw = { sweep, thermogram }[channel.picture?.kind];
  return panel([KINDS[channel.device] ?? "Picture", " · ", channelLink(channel.name)],
    [h("span.key.value", { class: channel.status === "old" && "old" },
      plusMinus(channel, unitOf(channel.unit))), status(channel)],
    reason(channel),
    draw ? draw(channel.picture, channel.details) : note("There is nothing to show now."));
}

function sweep({ voltage_v: volts, current_a: amperes, window: used, residual_v }, details) {
  const x = { range: extent(volts, 0.03), label: "Voltage / V" };
  const dots = (values) => (px, py) => values.map((value, index) => Number.isFinite(value) &&
    svg("circle", { class: used[index] ? "dot" : "dot out", cx: px(volts[index]), cy: py(value), r: 2.5 }));
  const decades = amperes.map(Math.log10);
  const microvolts = residual_v.map((each) => (each === null ? NaN : each * 1e6));
  return [
    chart({ title: "Current against voltage", x, marks: dots(decades), height: 260,
      y: { range: extent(decades), label: "Current / A", ticks: decadeTicks } }),
    chart({ title: "Residuals of the fit", x, marks: dots(microvolts), height: 170,
      y: { range: extent(microvolts.flatMap((each) => [each, -each])), label: "Residual / µV" } }),
    legend(["dot", "in the method's window"], ["dot out", "left out"]),
    facts(["Method", details.method], ["Ideality", details.ideality?.toFixed(4)],
      ["Residual, rms", `${(details.residual_rms_v * 1e6).toFixed(1)} µV`],
      ["Reduced χ²", details.reduced_chi_square?.toFixed(2)]),
  ];
}

function focus({ distances_mm: distances, sharpness, best_mm: best, error, time }) {
  const marks = (px, py, box) => {
    const points = distances.map((distance, index) => [px(distance), py(sharpness[index])]);
    return [
      best !== null && svg("path", { class: "line guide", d: `M${px(best)} ${box.top}V${box.bottom}` }),
      points.length > 1 && svg("path", { class: "line", d: path(points) }),
      points.map(([cx, cy]) => svg("circle", { class: "dot", cx, cy, r: 2.5 })),
    ];
  };
  return panel("Focus", best !== null && `sharpest at ${best.toFixed(2)} mm`,
    error && h("p.reason", {}, error),
    chart({ title: "Sharpness against distance", marks, height: 200,
      x: { range: extent(distances), label: "Distance / mm" },
      y: { range: extent([0, ...sharpness]), label: "Sharpness" } }),
    note(`Recorded ${utc(time)}`));
}

function stage({ homed, moving, position_mm: at, min_mm: low, max_mm: high, fault }) {
  let state = homed ? badge("●", "at rest", "good") : badge("○", "not homed", "quiet");
  if (moving) state = badge("◆", "moving", "moving");
  if (fault) state = badge("✕", "fault", "bad");
  const ruler = (width) => {
    const [from, to] = extent([low, high, at ?? low], 0);
    const px = (mm) => 30 + ((mm - from) / (to - from)) * (width - 60);
    return svg("svg", { width, height: 44, "aria-hidden": "true" },
      svg("path", { class: "axis", d: `M${px(low)} 24v-7H${px(high)}v7` }),
      [low, high].map((mm) => svg("text", { class: "middle", x: px(mm), y: 38 }, `${mm} mm`)),
      at !== null && svg("path", { class: "dot", d: `M${px(at)} 16l-6 -11h12z` }));
  };
  return panel("Stage", state, fault && h("p.reason", {}, fault),
    at === null ? note("Its position is unknown.")
      : h("p.readout", {}, h("b.value", {}, at.toFixed(2)), " ", h("span", {}, "mm")),
    drawing(ruler));
}
