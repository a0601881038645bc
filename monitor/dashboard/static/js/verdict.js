// What the page says of a driver. Only a live vehicle can have a level.

import { copyOf, find, make, setList, setText, setTone } from "./dom.js";
import { duration } from "./format.js";

export const LEVELS = ["alert", "mild", "moderate", "severe"];
export const WITNESSES = [
  { label: "Sleep", field: "sleep", colour: "accent" },
  { label: "Driving", field: "behaviour", colour: "violet" },
  { label: "Heart", field: "physio", colour: "teal" },
];

const UNWATCHED = "The driver's state is unknown.";
const MOST_REASONS = 3;
const MOST_LARGE_LETTERS = 28;
const FIGURE = /\d[.%]|:/;

const CONDITIONS = {
  emergency: { title: "Emergency" },
  alert: { title: "Awake", advice: "No signs of fatigue." },
  mild: { title: "Mild fatigue", advice: "Plan a break." },
  moderate: { title: "Moderate fatigue", advice: "Take a break soon." },
  severe: { title: "Severe fatigue", advice: "Stop as soon as it is safe." },
  calibrating: { title: "Calibrating", advice: "Learning what is usual for you." },
  paused: { title: "Paused", advice: "Monitoring resumes when the car moves." },
  unknown: { title: "Cannot tell", advice: "There is too little signal to judge by." },
  stale: { title: "No data", advice: UNWATCHED, tone: "silent" },
  offline: { title: "Offline", advice: UNWATCHED, tone: "silent" },
  waiting: { title: "No vehicle yet", advice: "Waiting for a monitor to publish.", tone: "silent" },
  brokerless: { title: "No broker", advice: "This screen cannot show alerts.", tone: "silent" },
  serverless: { title: "No connection", advice: "This screen cannot show alerts.", tone: "silent" },
};

for (const card of document.querySelectorAll(".verdict")) card.prepend(copyOf("#verdict"));

const describe = (condition, reasons = []) => ({
  condition,
  tone: condition,
  ...CONDITIONS[condition],
  reasons,
});

/** The verdict on one row of the fleet. */
export function judgeVehicle({ presence, condition, state, silent_s, last_level, alert }, reasons) {
  if (presence === "live") {
    const verdict = describe(condition ?? (state in CONDITIONS ? state : "unknown"), reasons);
    const resting = state === "paused" && LEVELS.indexOf(condition) > 0;
    return resting ? { ...verdict, advice: "Rest before you drive on." } : verdict;
  }
  const since = silent_s === null ? "Not heard lately" : `Last heard ${duration(silent_s)} ago`;
  const tired = last_level && last_level !== "alert" ? `, with ${last_level} fatigue` : "";
  return describe(condition, [alert ? `${since}. ${alert.message}` : `${since}${tired}.`]);
}

/** A message says what was seen, then what to do, and then gives details. */
function announce({ kind, level, message }, { condition, title, reasons }) {
  const [seen, advice] = message.split(/(?<=[.?!]) /);
  const tone = kind === "emergency" ? kind : level;
  // An alert about something else must not hide that the driver is tired.
  const tired = ["moderate", "severe"].includes(condition) ? [title] : [];
  return {
    tone,
    shape: kind === "sensor" ? "unknown" : tone,
    standing: true,
    title: seen.replace(/\.$/, ""),
    advice,
    reasons: kind === "fatigue" ? reasons : tired,
  };
}

/** The verdict that stands for a whole page: on its vehicle, or on why there is none. */
export function judge(state) {
  if (state.server_lost) return describe("serverless", ["The dashboard's server does not answer."]);
  if (state.broker_problem) return describe("brokerless", [state.broker_problem]);
  if (!state.summary) return state.vehicles?.length ? null : describe("waiting");
  const { alert, presence } = state.summary;
  const verdict = judgeVehicle(state.summary, state.now.fatigue?.reasons);
  if (!alert) return verdict;
  const silence = presence === "live" ? {} : { reasons: ["The monitor is no longer heard."] };
  return { ...announce(alert, verdict), ...silence };
}

/** For a driver: one reason at most, with nothing to work out. */
export const atAGlance = (verdict) => ({
  ...verdict,
  reasons: verdict.tone === "alert" ? [] : verdict.reasons.filter((why) => !FIGURE.test(why)).slice(0, 1),
});

export function showVerdict(view, verdict) {
  const card = find(".verdict", view);
  card.hidden = !verdict;
  if (!verdict) return;
  setTone(card, verdict.tone, verdict.shape);
  card.classList.toggle("standing", Boolean(verdict.standing));
  card.classList.toggle("wordy", verdict.title.length > MOST_LARGE_LETTERS);
  setText(find("h2", card), verdict.title);
  setText(find(".advice", card), verdict.advice);
  const reasons = verdict.reasons.slice(0, MOST_REASONS);
  setList(find(".reasons", card), reasons, (reason) => make("li", {}, reason));
}
