// The node's account of itself.

import { h } from "./dom.js";
import { badge, columns, duration, facts, panel } from "./parts.js";

function bytes(count) {
  if (count == null) return "unknown";
  return count < 1e9 ? `${(count / 1e6).toFixed(1)} MB` : `${(count / 1e9).toFixed(1)} GB`;
}

const verdict = (good, yes, no) => (good ? badge("✓", yes, "good") : badge("✕", no, "bad"));

export function render({ health, version, alarms, channels }) {
  const having = (...statuses) => channels.filter((each) => statuses.includes(each.status)).length;
  return columns([
    panel("Measuring", null, facts(
      ["Channels", channels.length],
      ["Failed or old", having("failed", "old")],
      ["Suspect", having("suspect")],
      ["Alarms", alarms.length],
      ["Faults since the start", health.errors],
      ["Slowest cycle", `${health.cycle_time.toFixed(3)} s`],
      ["Overruns", health.overruns],
      ["Clock", verdict(health.clock_synced, "synchronised", "not synchronised")])),
    panel("Process", null, facts(
      ["Version", version],
      ["Running for", duration(health.uptime)],
      ["Memory", bytes(health.memory)],
      ["For Prometheus", h("a", { href: "metrics" }, "/metrics")])),
  ], [
    panel("Broker", verdict(health.broker, "connected", "not connected"), facts(
      ["Address", health.broker],
      ["Problem", health.broker_error],
      ["Backlog", health.backlog],
      ["Dropped", health.drops],
      ["Messages refused", health.refused_publishes],
      ["Commands refused", health.refused_commands])),
    panel("Storage", verdict(!health.storage_error, "in order", "failing"), facts(
      ["Problem", health.storage_error],
      ["Used", bytes(health.disk?.used)],
      ["Free", bytes(health.disk?.free)])),
  ]);
}
