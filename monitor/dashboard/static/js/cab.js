// The driver's view, for a glance: a headline, no figures, and on the move one button.

import { find, make, setList } from "./dom.js";
import { dropQuestion, send, showNotice } from "./questions.js";
import { isAudible } from "./sound.js";
import { LEVELS, WITNESSES } from "./verdict.js";

const SIGNS = ["No signs", "Slight signs", "Clear signs", "Strong signs"];
const ADDS_UP_FROM = 0.3; // of the lowest limit

const view = find("#cab");
const acknowledge = find("#acknowledge");

let shownAlert;
let wakeLock = null;

export function showCab({ now = {}, summary }) {
  const { fatigue, status } = now;
  const alert = summary?.alert;
  // Without a speed the car may well be moving.
  const parked = now.vehicle?.context === "stopped" || fatigue?.state === "paused";
  if (!parked || (alert && alert.id !== shownAlert?.id)) dropQuestion();
  shownAlert = alert;

  keepScreenOn();
  find("#unmute").hidden = isAudible() || status?.sound === true;
  const calibration = find("#calibration");
  calibration.hidden = Boolean(alert) || fatigue?.state !== "calibrating";
  calibration.value = fatigue?.calibration ?? 0;
  showWitnesses(alert ? undefined : fatigue);
  showNotice(view, parked && !alert ? status?.problems[0] : null);

  acknowledge.hidden = parked && !alert;
  acknowledge.disabled = !(fatigue && alert);
  acknowledge.classList.toggle("primary", !acknowledge.disabled);
  for (const button of view.querySelectorAll("[data-asks]")) button.hidden = !parked;
}

/** Browsers allow it on loopback and over HTTPS, and take it back whenever the page is hidden. */
function keepScreenOn() {
  if (wakeLock || document.hidden) return;
  const renewLater = (lock) => lock.addEventListener("release", () => (wakeLock = null));
  wakeLock = navigator.wakeLock?.request().then(renewLater, () => {});
}

/** Signs too slight to raise the level alone still add up, so beside a raised level they show. */
function signsIn(score, { limits: [mild, ...higher], level_code }) {
  if (score == null) return null;
  return [level_code ? ADDS_UP_FROM * mild : mild, ...higher].filter((at) => score > at).length;
}

function showWitnesses(fatigue) {
  const codes = fatigue ? WITNESSES.map(({ field }) => signsIn(fatigue[field], fatigue)) : [];
  setList(find("#witnesses"), codes, (level, index) => {
    const words = make("b", {}, SIGNS[level] ?? "Not judged");
    const item = make("li", { className: "card" }, WITNESSES[index].label, " ", words);
    item.dataset.tone = LEVELS[level] ?? "unknown";
    return item;
  });
}

acknowledge.addEventListener("click", () => send({ command: "acknowledge", id: shownAlert?.id }));
