// A channel's past: its mean, the band of its uncertainty, and its phases. Gaps stay gaps.

import { chart, extent, legend, path, timeTicks } from "./chart.js";
import { svg } from "./dom.js";
import { note, unitOf } from "./parts.js";

const STRIP_PX = 5;

/** The stretches of successive indices at which the test holds. */
function stretches(count, holds) {
  const found = [];
  for (let index = 0; index < count; index++) {
    if (!holds(index)) continue;
    if (found.at(-1)?.at(-1) === index - 1) found.at(-1).push(index);
    else found.push([index]);
  }
  return found;
}

export function history({ body, error }, name, simulated) {
  if (!body) return note(error ?? "Loading…");
  const { time, mean, min, max, u_exp: u, state, quality } = body.series;
  if (!time.length) return note("Nothing was stored in this span.");
  const where = (holds) => stretches(time.length, holds);
  const known = where((i) => mean[i] !== null);
  const [below, above] = [-1, 1].map((sign) => mean.map((each, i) => each + sign * u[i]));
  const marks = (x, y, box) => {
    // A lone point is widened, or it would have neither line nor band.
    const along = (run, values) => (run.length > 1 ? run.map((i) => [x(time[i]), y(values[i])])
      : [-1.5, 1.5].map((aside) => [x(time[run[0]]) + aside, y(values[run[0]])]));
    const between = (run, low, high) => `${path([...along(run, high), ...along(run, low).reverse()])}z`;
    const strip = (kind, top) => (run) => svg("rect", { class: kind, x: x(time[run[0]]), y: top,
      width: Math.max(x(time[run.at(-1)]) - x(time[run[0]]), 2), height: STRIP_PX });
    return [
      known.map((run) => [
        svg("path", { class: "band", d: between(run, below, above) }),
        svg("path", { class: "line range", d: run.map((i) =>
          path([[x(time[i]), y(min[i])], [x(time[i]), y(max[i])]])).join("") }),
        svg("path", { class: "line", d: path(along(run, mean)) })]),
      known.flat().filter((i) => quality[i] === "suspect")
        .map((i) => svg("circle", { class: "dot doubt", cx: x(time[i]), cy: y(mean[i]), r: 2.5 })),
      where((i) => state[i] === "equilibrium").map(strip("phase", box.bottom - STRIP_PX)),
      where((i) => quality[i] === "failed").map(strip("fault", box.top)),
    ];
  };
  const unit = unitOf(body.series.unit);
  const range = extent(known.flat().flatMap((i) => [below[i], above[i], min[i], max[i]]), 0.1);
  return [
    chart({ title: `History of ${name} with its uncertainty`, marks, height: 300,
      x: { range: [body.start_s, body.end_s], label: "Time / UTC", ticks: timeTicks },
      y: { range, label: unit ? `Value / ${unit}` : "Value", ticks: !known.length ? () => [] : null } }),
    legend(["line", "mean, with least and greatest"], ["band", "± U of one reading"],
      ["phase", "equilibrium (at the foot)"], ["dot doubt", "suspect"], ["fault", "failed (at the top)"]),
    body.series.simulated && !simulated && note("This span holds simulated readings."),
  ];
}
