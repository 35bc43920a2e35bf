// A calibration run's progress, and the certificates of all runs.

import { h } from "./dom.js";
import { badge, columns, facts, minus, note, panel, plusMinus, table, utc } from "./parts.js";

const KINDS = { pdf: "PDF", html: "HTML", csv: "CSV", xml: "DCC", json: "JSON" };
const WHOLE_RUN = ["summary", "run"];
const STATES = {
  running: ["◆", "moving"], done: ["✓", "good"], accepted: ["✓", "good"], failed: ["✕", "bad"],
};

export function render(now, get, chosen) {
  return columns([progress(now.calibration)], [certificates(get, chosen)]);
}

function progress(run) {
  if (!run) return panel("Calibration", null, note("None has run since the node started."));
  const [mark, tone] = STATES[run.status] ?? ["○", "quiet"];
  const row = (nominal, state, reference, remark) => h("tr", {},
    h("th.number", { scope: "row" }, `${minus(nominal)} °C`),
    h("td.number.value", {}, reference ?? "—"), h("td.state", {}, state, remark && h("small", {}, remark)));
  const excluded = (point) => Object.keys(point.excluded).join(", ");
  const ended = run.set_points.length - run.remaining.length;
  return panel(`Calibration ${run.run}`, badge(mark, run.status, tone),
    h("progress", { max: run.set_points.length, value: ended, "aria-label": "Points ended" }),
    table([">Set point", ">Reference ± U", "State"], [
      run.points.map((point) => row(point.nominal, badge("✓", "taken", "good"),
        plusMinus(point.reference, "°C"), excluded(point) && `without ${excluded(point)}`)),
      run.failed.map((gap) => row(gap.nominal, badge("✕", "failed", "bad"), null, gap.reason)),
      run.remaining.map((nominal) => row(nominal, nominal === run.set_point
        ? badge("◆", "under way", "moving")
        : badge("○", run.status === "running" ? "to come" : "not taken", "quiet"))),
    ]),
    h("p.report", {}, run.message.replace(/^(is|was) /, "The run $1 ")),
    facts(["As of", utc(run.time)], ["Sensors", run.uuts],
      ["Certificates not written", run.certificates_error]));
}

function certificates(get, chosen) {
  const runs = get("certificates").body;
  if (!runs?.length) return panel("Certificates", null, note(runs ? "There are none yet." : "Loading…"));
  const run = runs.find((each) => encodeURIComponent(each) === chosen) ?? runs[0];
  const folder = encodeURIComponent(run);
  const stems = new Map(WHOLE_RUN.map((stem) => [stem, []]));
  for (const name of get(`certificates/${folder}`).body ?? []) {
    const [, stem, kind] = name.match(/(.*)\.(\w+)$/);
    const href = `certificates/${folder}/${encodeURIComponent(name)}`;
    const link = h("a", { href, download: name, "aria-label": name }, KINDS[kind]);
    stems.set(stem, [...(stems.get(stem) ?? []), link]);
  }
  return panel("Certificates",
    h("nav.choices", { "aria-label": "Run" }, runs.map((each) => h("a",
      { href: `#/calibration/${encodeURIComponent(each)}`, "aria-current": each === run && "true" }, each))),
    h("ul.files", {}, [...stems].map(([stem, links]) =>
      links.length > 0 && h("li", {}, h("span", {}, stem), links))));
}
