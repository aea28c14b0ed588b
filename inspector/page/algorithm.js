// The Algorithm view: the steps of a job, to which each message links.

import { button, byId, drawFrom, hint, html } from "./dom.js";
import { showOnly } from "./messages.js";
import { session } from "./session.js";
import { show } from "./tabs.js";
import { lookUp } from "./words.js";

let chosen = null;

export function stepLink(step) {
  const place = Object.keys(session.steps).indexOf(step);
  const open = (event) => {
    event.preventDefault();
    chosen = step;
    show("algorithm");
    byId(`step-${step}`).scrollIntoView({ block: "center" });
  };
  return place >= 0 && html("a", { href: `#step-${step}`, click: open }, `Step ${place + 1}: ${lookUp(session.steps, step).title}`);
}

function showMessages(step) {
  show("messages");
  showOnly("step", step);
}

export function drawAlgorithm() {
  drawFrom(byId("algorithm"), [session.steps, chosen], () =>
    html("div", { class: "card whole" },
      html("h2", null, "How the agents solve a problem"),
      hint("They follow MAOM-QAP (Sghir, Hao, Ben Jaafar and Ghédira, 2015), and share nothing but messages. Each generation repeats steps 3 to 8."),
      html("ol", { class: "steps" }, Object.entries(session.steps).map(([step, { title, text, paper }]) =>
        html("li", { id: `step-${step}`, "aria-current": step === chosen && "step" },
          html("b", null, title),
          html("p", null, text),
          html("div", { class: "actions" },
            button("Show its messages", () => showMessages(step), { "data-key": step }),
            paper && hint(`In the paper: ${paper}.`)))))));
}
