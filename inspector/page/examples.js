// What a long-lived society offers, and its examples as buttons.

import { get, post } from "./api.js";
import { attempt } from "./attempt.js";
import { button, drawFrom, html } from "./dom.js";
import { holdAt, session } from "./session.js";
import { show } from "./tabs.js";

export let choices = null;
let isStarting = false;

export async function fetchChoices() {
  const { hub, takes_jobs: takesJobs } = session.state;
  if (takesJobs && choices?.hub !== hub) choices = { ...(await get("jobs/choices")), hub };
}

async function start({ id, title }) {
  const isBehindAnother = session.latestSearch?.is_over === false;
  isStarting = true;
  session.draw();
  await attempt(`start the example ${title}`, async () => {
    await post("jobs/example", { example: id });
    holdAt(null);
    show(isBehindAnother ? "jobs" : "messages");
  });
  isStarting = false;
}

export function drawExamples() {
  const examples = (session.state.takes_jobs && choices?.examples) || [], isDisabled = !session.canAct || isStarting;
  for (const strip of document.querySelectorAll(".examples")) {
    strip.hidden = !examples.length;
    drawFrom(strip, [examples, isDisabled], () => [
      html("span", { class: "hint" }, "Try an example:"),
      examples.map((example) => button(example.title, () => start(example), { title: example.about, disabled: isDisabled })),
    ]);
  }
}
