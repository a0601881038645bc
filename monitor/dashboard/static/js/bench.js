// The researcher's view: every measure of one vehicle over the last hour.

import { Chart } from "./chart.js";
import { copyOf, find, make, setList, setText, setTone } from "./dom.js";
import { EcgStrip } from "./ecg.js";
import { showFacts } from "./facts.js";
import { clock } from "./format.js";
import { HeatMap } from "./heatmap.js";
import { colour, translucent } from "./theme.js";
import { LEVELS, WITNESSES } from "./verdict.js";

const SHORTEST_SPAN_S = 300;
const SIGNIFICANT = 0.05;
const SHARE = { y: { range: [0, 1] }, yAxis: { incrs: [0.25, 0.5], space: 20 } };
const fromZero = (least) => ({ range: (plot, low, high) => [0, Math.max(least, 1.1 * high)] });

let limits = [];

const ecg = new EcgStrip(find("#ecg"));
const ddfa = new HeatMap(find("#ddfa"));

// Each line draws one field of the panel's event type.
const PANELS = [
  panel("#fatigue", "fatigue", "No score yet.", {
    lines: [
      ...WITNESSES.map((witness) => ({ ...witness, digits: 2, width: 1.25 })),
      { field: "score", label: "Score", colour: "ink", digits: 2, width: 2.25 },
    ],
    draw: drawLimits,
    ...SHARE,
  }),
  panel("#rate", "vitals", "No heart rate.", {
    lines: [{ field: "hr_bpm", label: "Rate", colour: "teal" }],
  }),
  panel("#hrv", "hrv", "Needs a few minutes of clean beats.", {
    lines: [
      { field: "sdnn_ms", label: "SDNN", colour: "accent" },
      { field: "rmssd_ms", label: "RMSSD", colour: "teal" },
    ],
    y: fromZero(20),
  }),
  panel("#stress", "stress", "No stress level yet.", {
    lines: [{ field: "score", label: "Score", colour: "accent", digits: 2, filled: true }],
    ...SHARE,
  }),
  panel("#intensity", "vehicle", "No acceleration.", {
    lines: [
      { field: "accel_mps2", colour: "violet", width: 1, filled: true },
      { field: "sdi_mps2", label: "SDI", colour: "ink", digits: 1, dash: [5, 4] },
    ],
    y: fromZero(2),
  }),
];

const sdiDoubt = find("#intensity .legend li").appendChild(make("span"));

function panel(selector, type, absence, options) {
  const fields = options.lines.map(({ field }) => field);
  return { chart: new Chart(find(selector), options), type, absence, fields };
}

export function showBench({ history = {}, t = 0, now = {}, alerts = [] }) {
  const span = spanOf(history, t);
  const past = { ...history, vehicle: withSdi(history.vehicle, history.sdi) };
  const present = { ...now, vehicle: now.sdi };
  limits = history.limits ?? [];
  for (const { chart, type, absence, fields } of PANELS) {
    const columns = fields.map((field) => past[type]?.[field] ?? []);
    chart.show([past[type]?.t ?? [], ...columns], span, {
      present: fields.map((field) => present[type]?.[field]),
      absence: columns.some((column) => column.some(isKnown)) ? null : absence,
    });
  }
  showFacts(now);
  ecg.show(history, t);
  ddfa.show(history, span);
  setText(find("#stress .remark"), now.stress?.level);
  const proven = (now.sdi?.p_chance ?? 1) < SIGNIFICANT;
  setText(sdiDoubt, now.sdi?.sdi_mps2 && !proven ? " may be chance" : "");
  setList(find("#alerts ol"), alerts, drawAlert);
}

const isKnown = (value) => value !== null;

/** From the first thing heard to now, and wide enough that a new trip is seen to grow. */
function spanOf({ vitals, vehicle, fatigue }, t) {
  const first = (track, field) => track?.t[track[field].findIndex(isKnown)] ?? t;
  const min = Math.min(first(vitals, "hr_bpm"), first(vehicle, "accel_mps2"), first(fatigue, "score"));
  return { min, max: Math.max(t, min + SHORTEST_SPAN_S) };
}

/** The acceleration, with the SDI that held at each of its times. */
function withSdi(vehicle, sdi) {
  if (!vehicle) return undefined;
  let step = 0;
  const held = vehicle.t.map((t) => {
    while (sdi.t[step + 1] <= t) step += 1;
    return sdi.sdi_mps2[step];
  });
  return { ...vehicle, sdi_mps2: held };
}

function drawLimits(plot) {
  const { ctx, bbox } = plot;
  const unit = uPlot.pxRatio;
  ctx.save();
  ctx.font = `500 ${10 * unit}px Inter, system-ui, sans-serif`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  limits.forEach((limit, index) => {
    const level = LEVELS[index + 1];
    const y = Math.round(plot.valToPos(limit, "y", true));
    ctx.fillStyle = translucent(level, 0.55);
    ctx.fillRect(bbox.left, y, bbox.width, unit);
    ctx.fillStyle = colour(level);
    ctx.fillText(level, bbox.left + 4 * unit, y - unit);
  });
  ctx.restore();
}

function drawAlert({ t, kind, level, message, late, cause, standing }) {
  const item = copyOf("#alert-item").firstElementChild;
  setTone(item, kind === "emergency" ? kind : level);
  item.classList.toggle("standing", standing);
  setText(find(".message", item), message);
  const notes = [t === null ? "earlier trip" : clock(t), late && "late", cause?.replace("_", " ")];
  setText(find("small", item), notes.filter(Boolean).join("\n"));
  return item;
}
