// Chimes, made on the spot. A browser plays none until the page has been touched.

import { find, setAttribute, setText } from "./dom.js";

// Pitches in Hz, the most urgent tune first. Only the one for lost monitoring falls.
const TUNES = {
  emergency: [1568, 1047, 1568, 1047, 1568, 1047, 1568, 1047, 1568, 1047, 1568, 1568],
  severe: [988, 1319, 988, 1319, 988, 1319, 988, 1319],
  moderate: [784, 988, 784, 988],
  mild: [659, 784],
  silent: [523, 392, 330],
};
const NOTE_S = 0.2;

const button = find("#sound");
const audio = new AudioContext();
let muted = false; // never stored: a page that opens mute would be a silent failure
let sounded = new Set();

export const isAudible = () => audio.state === "running" && !muted;

function showButton() {
  setAttribute(button, "aria-pressed", String(isAudible()));
  setAttribute(button, "aria-label", "Sound");
  setAttribute(find("use", button), "href", isAudible() ? "#icon-sound" : "#icon-mute");
  setText(find("span", button), isAudible() ? "" : "Sound is off");
}

export function chime(tune) {
  if (!isAudible()) return;
  TUNES[tune].forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_S;
    const tone = new OscillatorNode(audio, { type: "triangle", frequency });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(0.6, start, 0.005);
    volume.gain.setTargetAtTime(0, start + NOTE_S / 2, 0.03);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 1.5 * NOTE_S);
  });
}

/** Chime once, for the worst of the alerts that are new. */
export function soundAlerts(alerts) {
  const fresh = alerts.filter(({ key }) => !sounded.has(key));
  const tunes = fresh.flatMap(({ kind, level }) => [kind, level]);
  sounded = new Set(alerts.map(({ key }) => key));
  const worst = Object.keys(TUNES).find((tune) => tunes.includes(tune));
  if (worst) chime(worst);
}

button.addEventListener("click", () => {
  muted = isAudible();
  showButton();
});
find("#unmute").addEventListener("click", () => {
  muted = false;
  showButton();
});
document.addEventListener("click", () => audio.resume());
audio.addEventListener("statechange", showButton);
showButton();
