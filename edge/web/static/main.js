// Asks the node once a second, and shows the view that the address names.

import * as calibration from "./calibration.js";
import * as channel from "./channel.js";
import { h, show } from "./dom.js";
import * as health from "./health.js";
import * as instruments from "./instruments.js";
import * as overview from "./overview.js";
import { badge, channelLink, duration, note, utc } from "./parts.js";

const VIEWS = { overview, channel, instruments, calibration, health };
const EVERY_MS = 1000;
const LOST_AFTER_MS = 5000;
const PATIENCE_MS = 20000;
const BUSY = 429;
const ALARMS_SHOWN = 3;

const answers = new Map(); // address → {body, error, asked}
const waiting = new Set();
const opened = Date.now();
const place = (id) => document.getElementById(id);
let frame = null;

async function ask(address) {
  if (waiting.has(address)) return;
  waiting.add(address);
  const asked = Date.now(); // not the answer's arrival: it may have been long on its way
  try {
    const patience = address === "now" ? LOST_AFTER_MS : PATIENCE_MS;
    const response = await fetch(`api/${address}`, { signal: AbortSignal.timeout(patience) });
    if (response.ok) answers.set(address, { body: await response.json(), asked });
    else if (address !== "now" && response.status !== BUSY) {
      answers.set(address, { error: await response.text(), asked });
    }
  } catch {
    // What was last heard stays, and grows old.
  } finally {
    waiting.delete(address);
  }
  frame ??= requestAnimationFrame(render);
}

function route() {
  const [name, ...rest] = location.hash.slice(2).split("/");
  return Object.hasOwn(VIEWS, name) ? [name, rest] : ["overview", []];
}

function head(now, current) {
  const tabs = ["overview", "instruments", "calibration", "health"]
    .filter((name) => name !== "instruments" || instruments.exist(now));
  return [
    h("h1", {}, h("span", {}, "kelvind"), " ", now.node),
    h("nav", {}, tabs.map((name) =>
      h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, name))),
    h("time.value", {}, utc(now.time_s)),
  ];
}

function banners(now) {
  const banner = (tone, mark, word, ...text) =>
    h(`div.banner.${tone}`, {}, badge(mark, word, tone), h("span", {}, text));
  const alarm = (each) => banner("bad", "▲", "Alarm", each.message, " ",
    h("small", {}, `since ${utc(each.since)} `, each.channels.length === 1 && channelLink(each.channels[0])));
  const pace = now.speed === 1 ? "" : ` Time runs ${now.speed} times as fast.`;
  const more = now.alarms.slice(ALARMS_SHOWN);
  return [
    now.simulated && banner("warn", "◇", "Simulated", `No value here is a measurement.${pace}`),
    now.health.storage_error && banner("bad", "✕", "Storage", now.health.storage_error),
    now.alarms.slice(0, ALARMS_SHOWN).map(alarm),
    more.length > 0 && h("details", {}, h("summary", {}, `${more.length} more alarms`), more.map(alarm)),
  ];
}

function render() {
  frame = null;
  const { body: now, asked = opened } = answers.get("now") ?? {};
  const silence = Math.abs(Date.now() - asked);
  const lost = silence > LOST_AFTER_MS;
  document.body.classList.toggle("lost", lost);
  show(place("contact"), lost && h("div.banner.lost", {}, h("b", {}, "✕ No contact with the node"),
    now && h("span", {}, `Nothing here is current. Last heard ${utc(now.time_s)}.`),
    h("span", { "aria-hidden": "true" }, `Trying for ${duration(silence / 1000)}.`)));
  if (!now) return;
  const [name, rest] = route();
  const alarms = now.alarms.length ? `▲ ${now.alarms.length} · ` : "";
  document.title = `${lost ? "No contact · " : alarms}${now.node} · kelvind`;
  const used = new Set(["now"]);
  // An answer that has fallen behind the rest is withheld, or it would pass for current.
  const get = (address, lastsMs = LOST_AFTER_MS) => {
    used.add(address);
    const answer = answers.get(address);
    if (!answer) {
      answers.set(address, {}); // from now on, each tick asks
      ask(address);
    }
    return answer && (lost || asked - answer.asked < lastsMs) ? answer : {};
  };
  show(place("head"), head(now, name));
  show(place("banners"), banners(now));
  show(place("view"), now.channels.length || name === "health"
    ? VIEWS[name].render(now, get, ...rest) : note("No channel has been set up."));
  for (const address of answers.keys()) if (!used.has(address)) answers.delete(address);
}

function tick() {
  if (!document.hidden) new Set(["now", ...answers.keys()]).forEach(ask);
  render();
}

let shown = location.hash;
addEventListener("hashchange", () => {
  const subject = (hash) => hash.split("/").slice(0, 3).join();
  render();
  if (subject(shown) !== subject(location.hash)) {
    place("view").focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  shown = location.hash;
});
addEventListener("resize", render);
document.addEventListener("visibilitychange", tick);
setInterval(tick, EVERY_MS);
ask("now");
