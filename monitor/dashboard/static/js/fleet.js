// Every vehicle, in the server's order: worst first.

import { copyOf, find, make, setAttribute, setList, setText, setTone } from "./dom.js";
import { number, percent } from "./format.js";
import { linkTo } from "./route.js";
import { judgeVehicle } from "./verdict.js";

const TALLY = [
  { label: "Emergency", tone: "emergency", conditions: ["emergency"] },
  { label: "Severe", tone: "severe", conditions: ["severe"] },
  { label: "Moderate", tone: "moderate", conditions: ["moderate"] },
  { label: "Mild", tone: "mild", conditions: ["mild"] },
  { label: "Awake", tone: "alert", conditions: ["alert"] },
  { label: "No level", tone: "unknown", conditions: ["calibrating", "paused", "unknown"] },
  { label: "No data", tone: "silent", conditions: ["stale"] },
  { label: "Offline", tone: "silent", conditions: ["offline"] },
];

const list = find("#vehicles");
const search = find("#search");
let rows = new Map();

export function showFleet({ vehicles = [], ignored }) {
  const verdicts = vehicles.map((vehicle) => judgeVehicle(vehicle, [vehicle.note]));
  find("#tally").hidden = search.hidden = vehicles.length === 0;
  showTally(verdicts);

  const wanted = search.value.trim().toLowerCase();
  const kept = new Map();
  vehicles.forEach((vehicle, index) => {
    if (!`${vehicle.name}\n${vehicle.driver ?? ""}`.toLowerCase().includes(wanted)) return;
    const row = rows.get(vehicle.name) ?? newRow(vehicle.name);
    fill(row, vehicle, verdicts[index]);
    kept.set(vehicle.name, row);
  });
  for (const [name, row] of rows) if (!kept.has(name)) row.remove();
  rows = kept;
  arrange(kept.values());

  const note = `Messages ignored as malformed, oversized or out of order: ${ignored}`;
  setText(find("#ignored"), ignored ? note : "");
}

function showTally(verdicts) {
  const counts = TALLY.map(
    ({ conditions }) => verdicts.filter(({ condition }) => conditions.includes(condition)).length,
  );
  setList(find("#tally"), counts, (count, index) => {
    const { label, tone } = TALLY[index];
    const className = count ? "card some" : "card";
    const item = make("li", { className }, make("b", {}, count), make("small", {}, label));
    item.dataset.tone = tone;
    return item;
  });
}

function newRow(name) {
  const row = copyOf("#vehicle-row").firstElementChild;
  setAttribute(row, "href", linkTo("bench", name));
  setText(find(".name", row), name);
  return row;
}

function fill(row, { driver, score, hr_bpm }, { tone, title, reasons }) {
  setTone(row, tone);
  setText(find(".driver", row), driver === "default" ? "" : driver);
  setText(find(".title", row), title);
  setText(find(".note", row), reasons[0]);
  setText(find(".rate", row), hr_bpm === null ? "" : `${number(hr_bpm)} bpm`);
  find(".score", row).style.visibility = score === null ? "hidden" : "";
  find(".score i", row).style.width = percent(score);
}

/** Move only the rows that are out of place, so that focus and taps survive. */
function arrange(ordered) {
  let next = list.firstElementChild;
  for (const row of ordered) {
    if (row === next) next = next.nextElementSibling;
    else list.insertBefore(row, next);
  }
}
