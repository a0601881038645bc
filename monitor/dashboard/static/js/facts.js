// The bench view's present figures: what each witness rests on, and the sensors.

import { find, make, setList } from "./dom.js";
import { UNKNOWN, number } from "./format.js";
import { showNotice } from "./questions.js";

const CONTEXTS = { stopped: "stopped", urban: "in town", cruising: "cruising" };
const WEAVING = {
  lane_offset: "lane position",
  steering: "steering",
  yaw_rate: "yaw rate",
  accel_y: "sideways acceleration",
};

const view = find("#facts");

// Each gives a value, a caption, and whether something is amiss.
const FACTS = {
  Sleep: ({ fatigue }) =>
    fatigue && [
      fatigue.expected_kss === null ? "No clock" : `Expected KSS ${number(fatigue.expected_kss, 1)}`,
      `${number(fatigue.driving_h, 1)} h at the wheel${fatigue.break_due ? ", break due" : ""}`,
    ],
  Driving: ({ vehicle }) =>
    vehicle && [
      vehicle.speed_mps === null
        ? "No speed"
        : `${number(3.6 * vehicle.speed_mps)} km/h, ${CONTEXTS[vehicle.context] ?? "unjudged"}`,
      vehicle.weaving_source ? `Judged by ${WEAVING[vehicle.weaving_source]}` : "Weaving cannot be seen",
    ],
  Heart: ({ vitals }) =>
    vitals && [
      `${number(vitals.hr_bpm)} bpm, signal ${vitals.signal}`,
      vitals.contact === false ? "Sensor not worn" : `Rhythm: ${vitals.rhythm ?? "not known"}`,
      vitals.signal !== "good" || (vitals.rhythm ?? "regular") !== "regular",
    ],
  Sensors: ({ status }) => {
    if (!status) return null;
    const { sources, problems } = status;
    const down = sources.filter(({ state }) => state !== "streaming");
    const trouble = [...down.map(({ name, state }) => `${name}: ${state}`), ...problems];
    const caption = (trouble.length ? trouble : sources.map(({ name }) => name)).join(", ");
    return [`${sources.length - down.length} of ${sources.length} on`, caption, trouble.length > 0];
  },
};

export function showFacts(now) {
  const absent = [UNKNOWN, now.fatigue ? "No input" : "Unknown"];
  const facts = Object.entries(FACTS).map(([name, read]) => [name, ...(read(now) ?? absent)]);
  setList(find("dl", view), facts, ([name, value, caption, amiss]) => {
    const reading = make("dd", { title: caption }, make("b", {}, value), make("small", {}, caption));
    const tile = make("div", { className: "card" }, make("dt", {}, name), reading);
    if (amiss) tile.dataset.tone = "moderate";
    return tile;
  });
  for (const button of view.querySelectorAll("[data-asks]")) button.disabled = !now.fatigue;
  showNotice(view);
}
