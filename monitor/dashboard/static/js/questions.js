// The commands that a page sends, and the two questions that it can ask.

import { find, make, setAttribute, setText } from "./dom.js";
import { readRoute } from "./route.js";
import { sendCommand } from "./server.js";

const KSS = [
  "Extremely alert",
  "Very alert",
  "Alert",
  "Rather alert",
  "Neither alert nor sleepy",
  "Some signs of sleepiness",
  "Sleepy, no effort to stay awake",
  "Sleepy, some effort to stay awake",
  "Very sleepy, fighting sleep",
];
const slept = (figure, words, hours) => [figure, words, { command: "slept", hours }];

// Each answer is a figure, its words and its command.
const QUESTIONS = {
  kss: {
    text: "How sleepy are you?",
    answers: KSS.map((words, index) => [index + 1, words, { command: "kss", value: index + 1 }]),
  },
  slept: {
    text: "How long did you last sleep?",
    answers: [
      slept(0, "hours last night", 0),
      slept(4, "hours or less last night", 4),
      ...[5, 6, 7].map((hours) => slept(hours, "hours last night", hours)),
      slept(8, "hours or more last night", 8),
      slept(20, "minute nap, just now", 0.33),
      slept(1, "hour nap, just now", 1),
      slept(2, "hour nap, just now", 2),
    ],
  },
};
const FEEDBACK_MS = 4000;

const dialog = find("#question");
let feedback = { until: 0 };

export const dropQuestion = () => dialog.close();

/** `sent` is what to say once the broker has the command. */
export async function send(command, sent) {
  const failure = await sendCommand(readRoute().vehicle, command);
  feedback = {
    tone: failure ? "silent" : "calibrating",
    text: failure ? `Not sent. ${failure}` : sent,
    until: performance.now() + FEEDBACK_MS,
  };
}

/** What became of the last command or, after a few seconds, the `problem` if there is one. */
export function showNotice(view, problem) {
  const fresh = performance.now() < feedback.until;
  const { tone, text } = fresh ? feedback : { tone: "moderate", text: problem };
  setAttribute(find(".notice", view), "data-tone", tone);
  setText(find(".notice", view), text);
}

function ask({ text, answers }) {
  setText(find("#question-text"), text);
  find("#answers").replaceChildren(
    ...answers.map(([figure, words, command]) => {
      const answer = make("button", {}, make("b", {}, figure), " ", words);
      answer.addEventListener("click", () => send(command, `Sent: ${answer.textContent}.`));
      return answer;
    }),
  );
  dialog.showModal();
}

for (const button of document.querySelectorAll("[data-asks]")) {
  button.addEventListener("click", () => ask(QUESTIONS[button.dataset.asks]));
}
