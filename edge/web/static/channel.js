// One channel: its value, history, budget and particulars.

import { h, svg } from "./dom.js";
import { history } from "./history.js";
import { picture } from "./instruments.js";
import {
  columns, differenceUnit, duration, facts, minus, note, panel, readout, reason, status, table,
  unitOf, utc,
} from "./parts.js";

const SPANS = { "10m": "10 min", "1h": "1 h", "6h": "6 h", "1d": "1 d", "7d": "7 d", "30d": "30 d" };
const HISTORY_LASTS_MS = 60000;

export function render(now, get, name, asked) {
  const brief = now.channels.find((each) => each.name === name);
  if (!brief) return note("This node has no such channel.");
  const span = Object.hasOwn(SPANS, asked) ? asked : "1h";
  const channel = get(`channel/${name}`).body ?? brief;
  const spans = h("nav.choices", { "aria-label": "Span" }, Object.entries(SPANS).map(([key, text]) =>
    h("a", { href: `#/channel/${name}/${key}`, "aria-current": key === span && "true" }, text)));
  return [
    h("section.panel.hero", {},
      h("div.title", {}, h("h2", {}, name), h("span.aside", {}, status(channel))),
      readout(channel),
      reason(channel),
      note(channel.k && `k = ${+channel.k.toFixed(2)} · `,
        channel.time && `${utc(channel.time)} · ${duration(channel.age_s)} ago`)),
    panel("History", spans, history(get(`history/${name}/${span}`, HISTORY_LASTS_MS), name, now.simulated)),
    columns([budget(channel)], [particulars(channel)]),
    channel.picture && picture(channel),
  ];
}

function budget(channel) {
  if (!channel.budget) return panel("Budget", null, note("Without a value there is no budget."));
  const unit = differenceUnit(channel.unit);
  const largest = channel.budget[0]?.share || 1;
  const bar = (term) => svg("svg", { class: "bar", "aria-hidden": "true" },
    svg("rect", { width: `${100 * Math.sqrt(term.share / largest)}%`, height: "100%" }));
  return panel("Budget", h("span.value", {}, `u = ${channel.u_std} ${unit}`),
    table(["Term", "", `>u${unit && ` / ${unit}`}`, ">of u²"], channel.budget.map((term) =>
      h("tr", {}, h("th", { scope: "row" }, term.name.replaceAll("_", " ")),
        h("td.wide", {}, bar(term)),
        h("td.number.value", {}, term.contribution),
        h("td.number.value.u", {}, `${(100 * term.share).toFixed(1)} %`)))));
}

function particulars(channel) {
  const { serial, interval, calibration } = channel.meta ?? {};
  const [unit, difference] = [unitOf(channel.unit), differenceUnit(channel.unit)];
  const number = (text, after) => text && h("span.value", {}, `${minus(text)} ${after}`);
  const day = (time) => time.slice(0, 10);
  return panel("Particulars", null, facts(
    ["Window mean", number(channel.mean, unit)],
    ["Repeatability", number(channel.repeatability, difference)],
    ["Drift", number(channel.drift, `${difference || 1}/min`)],
    ["Readings in the window", channel.n],
    ["Before calibration", number(channel.raw, unit)],
    ["Device", channel.device],
    ["Serial number", serial],
    ["Interval", interval && `${interval} s`],
    ["Calibration", calibration && `${day(calibration.date)}, due ${day(calibration.expires)}`],
    ["Calibrated range", calibration && `${calibration.range.map(minus).join(" to ")} °C`]));
}
