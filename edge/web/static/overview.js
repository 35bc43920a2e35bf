// Every channel at a glance: single ones in a table, arrays as maps, and the groups' consensus.

import { h } from "./dom.js";
import {
  badge, channelLink, columns, differenceUnit, markOf, minus, note, panel, plusMinus, readout,
  signed, status, table, unitOf,
} from "./parts.js";

const LEVELS = 4;
const MEMBERS_SHOWN = 6;
const TROUBLES = ["failed", "old", "suspect"];

export function render(now) {
  const alarmed = new Set(now.alarms.flatMap((alarm) => alarm.channels));
  const named = new Map(now.channels.map((channel) => [channel.name, channel]));
  const mapped = new Set(now.arrays.flatMap((array) => array.cells.map((cell) => cell.name)));
  const singles = now.channels.filter((channel) => !mapped.has(channel.name));
  const maps = now.arrays.map((array) => map(array, named, alarmed, singles.length > 0));
  const listed = singles.length ? singles : now.channels;
  const list = panel("Channels", "value ± U, for about 95 %", channels(listed, alarmed));
  const groups = now.groups.map(group);
  if (!singles.length) return columns([maps, groups], [list]);
  if (maps.length) return columns([list], [maps, groups]);
  return groups.length ? columns([list], groups) : list;
}

function channels(listed, alarmed) {
  return table(["Channel", ">Value", "± U", "State"], listed.map((channel) => {
    const [whole, fraction] = minus(channel.value ?? "—").split(".");
    const row = h("tr", { "data-channel": channel.name, class: channel.status === "old" && "old" },
      h("th", { scope: "row" }, channelLink(channel.name)),
      h("td.number.value.large", {}, whole, h("span.fraction", {}, fraction && `.${fraction}`)),
      h("td.value.u", {}, channel.value && `± ${channel.u} ${unitOf(channel.unit)}`),
      h("td.state", {}, status(channel), alarmed.has(channel.name) && badge("▲", "alarm", "bad")));
    return [row, channel.reason && h("tr.why", {}, h("td", { colspan: 4 }, channel.reason))];
  }));
}

function map(array, named, alarmed, withList) {
  const unit = differenceUnit(array.unit);
  const members = array.cells.map((cell) => named.get(cell.name));
  const tally = new Map();
  for (const each of members) tally.set(each.status, [...(tally.get(each.status) ?? []), each]);
  const from = array.group
    ? `the rest of group ${array.group}, by window means`
    : `the median${array.median ? `, ${minus(array.median)} ${unitOf(array.unit)}` : ""}`;
  const steps = Array.from({ length: 2 * LEVELS + 1 }, (_, index) => index - LEVELS);
  return panel(`${members[0].name} to ${members.at(-1).name}`,
    [...tally].map(([name, those]) => h("span.key", {}, `${those.length} `,
      name === "old" ? badge(markOf(name), name, "warn") : status({ status: name }))),
    note(`Deviation${unit && ` in ${unit}`} from ${from}`),
    h("div.map", {}, array.cells.map((each) => cell(each, named.get(each.name), alarmed, unit))),
    array.scale !== "0" && h("p.note.scale", {}, `−${array.scale}`,
      h("span", { "aria-hidden": "true" }, steps.map((level) => h("i", { "data-level": level }))),
      `+${array.scale} ${unit}, the typical U`),
    withList && h("details", {}, h("summary", {}, "As a table"), channels(members, alarmed)));
}

function cell(off, channel, alarmed, unit) {
  const level = Math.sign(off.share) * Math.min(Math.round(Math.abs(off.share) * LEVELS), LEVELS);
  const [alarm, trouble] = [alarmed.has(off.name), TROUBLES.includes(channel.status)];
  const words = [off.name, plusMinus(channel, unitOf(channel.unit)), channel.status,
    off.value && `deviation ${minus(off.value)} ${unit}`, channel.reason, alarm && "alarm",
  ].filter(Boolean).join(", ");
  return h("a.cell", {
    href: `#/channel/${off.name}`, title: words, "aria-label": words,
    "data-level": off.value && level + 0, class: alarm ? "alarmed" : trouble && "troubled",
  },
  h("small", {}, alarm ? "▲ " : trouble && `${markOf(channel.status)} `, off.name.match(/\d+(?=\D*$)/)[0]),
  off.value ? h("span.value", {}, minus(off.value)) : h("span", {}, trouble ? channel.status : "—"));
}

function some(label, names) {
  const more = names.length > MEMBERS_SHOWN ? ` and ${names.length - MEMBERS_SHOWN} more` : "";
  return names.length > 0 && `${label}: ${names.slice(0, MEMBERS_SHOWN).join(", ")}${more}.`;
}

function group(found) {
  const state = status({ status: found.quality === "suspect" ? "suspect" : found.state });
  const title = `Group ${found.group}`;
  if (!found.value) {
    return panel(title, state,
      note(`No consensus: ${found.reason}.`, some(" Not settled", found.unsettled)));
  }
  const ranked = [...found.members].sort((a, b) => Math.abs(b.en) - Math.abs(a.en));
  const rows = ranked.slice(0, Math.max(MEMBERS_SHOWN, found.disagree.length)).map((each) =>
    h("tr", {}, h("th", { scope: "row" }, channelLink(each.name)),
      h("td.number.value", {}, plusMinus(each, "K")),
      h("td.number.value", {}, signed(each.en, 2)),
      h("td.state", {}, Math.abs(each.en) > found.en_limit || found.disagree.includes(each.name)
        ? badge("▲", "disagrees", "bad") : badge("✓", "agrees", "quiet"))));
  return panel(title, state, readout(found),
    note(`The consensus of ${ranked.length - found.disagree.length} members. `,
      `A member disagrees beyond |En| = ${found.en_limit}.`,
      found.reason && ` Suspect: ${found.reason}.`,
      some(" Left out", found.left_out)),
    h("details", {}, h("summary", {}, "The members furthest off"),
      table(["Member", ">Deviation ± U", ">En", "Verdict"], rows)));
}
