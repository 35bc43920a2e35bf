// What several views share: units, times, states and panels.

import { h } from "./dom.js";

const STATUSES = {
  equilibrium: ["●", "equilibrium", "good"],
  transient: ["◆", "transient", "moving"],
  unknown: ["○", "unknown", "quiet"],
  waiting: ["○", "no reading yet", "quiet"],
  suspect: ["?", "suspect", "warn"],
  old: ["◷", "old", "warn"],
  failed: ["✕", "failed", "bad"],
};

export const unitOf = (unit) => ({ degC: "°C", 1: "" })[unit] ?? unit;
export const differenceUnit = (unit) => (unit === "degC" ? "K" : unitOf(unit));
export const minus = (number) => String(number).replaceAll("-", "−");
export const signed = (number, places) => minus((number > 0 ? "+" : "") + number.toFixed(places));
export const markOf = (status) => STATUSES[status][0];
export const channelLink = (name) => h("a", { href: `#/channel/${name}` }, name);
export const note = (...text) => h("p.note", {}, text);

export function utc(time) {
  const date = new Date(typeof time === "number" ? time * 1000 : time);
  return `${date.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} d`;
}

export function badge(mark, word, tone) {
  return h(`span.badge.${tone}`, {}, h("i", { "aria-hidden": "true" }, mark), h("span", {}, word));
}

export function status(channel) {
  const [mark, word, tone] = STATUSES[channel.status];
  if (channel.status === "old") return badge(mark, `${duration(channel.age_s)} old`, tone);
  const also = channel.status === "suspect" && channel.state;
  return [badge(mark, word, tone), also && badge(...STATUSES[also])];
}

/** The server has rounded both numbers. */
export function plusMinus(result, unit) {
  return result.value ? `${minus(result.value)} ± ${result.u} ${unit}`.trim() : "no value";
}

export function readout(result) {
  if (!result.value) return h("p.readout.quiet", {}, "no value");
  return h("p.readout", { class: result.status === "old" && "old" },
    h("b.value", {}, minus(result.value)), " ",
    h("span.value", {}, `± ${result.u} ${unitOf(result.unit)}`));
}

export const reason = (channel) =>
  channel.reason && h("p.reason", { class: channel.value && "warn" }, channel.reason);

export function panel(title, aside, ...content) {
  return h("section.panel", {},
    h("div.title", {}, h("h2", {}, title), aside && h("span.aside", {}, aside)), content);
}

/** Pairs of a name and a value; one without a value is left out. */
export function facts(...pairs) {
  return h("dl", {}, pairs.filter(([, value]) => value || value === 0)
    .map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}

/** A heading that starts with `>` stands over numbers. */
export function table(headings, rows) {
  const heading = (text) =>
    h("th", { scope: "col", class: text[0] === ">" && "number" }, text.replace(">", ""));
  return h("div.scroll", {}, h("table", {},
    h("thead", {}, h("tr", {}, headings.map(heading))), h("tbody", {}, rows)));
}

export const columns = (...stacks) =>
  h("div.columns", {}, stacks.map((stack) => h("div.stack", {}, stack)));
