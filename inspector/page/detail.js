// One message in full.

import { stepLink } from "./algorithm.js";
import { download, get, reasonOf } from "./api.js";
import { attempt } from "./attempt.js";
import { button, byId, empty, html, pill, redraw } from "./dom.js";
import { folded } from "./folding.js";
import { count, duration, toneOf } from "./words.js";

const FORMS = { content: "Content", fipa: "FIPA string", stanza: "XMPP stanza" };
const UNLISTED = new Set(["format_version", "time", "performative"]);

const panel = byId("detail");
let shownRow = null;
let shownForm = "content";

export async function showDetail(row, actions) {
  shownRow = row;
  panel.hidden = !row;
  if (!row) return;
  panel.onkeydown = ({ key }) => key === "Escape" && actions.close();
  const message = await get(`messages/${row.id}`).catch((error) => error);
  if (shownRow === row) draw(row, message, actions);
}

function draw(row, message, actions) {
  const heading = html("div", { class: "actions" },
    pill(row.performative, toneOf(row.performative)),
    html("h2", null, `Message ${count(row.id)}`),
    html("button", { class: "quiet", click: actions.close }, "Close"));
  const meaning = html("p", { class: "why" }, row.sentence, " ", stepLink(row.step));
  if (message instanceof Error) return redraw(panel, heading, meaning, empty(`Cannot open it: ${reasonOf(message)}.`));
  const parameters = Object.entries(message.envelope).filter(([name]) => !UNLISTED.has(name));
  parameters.push(["sent", new Date(1000 * row.time).toISOString()]);
  if (row.latency !== null) parameters.push(["latency", duration(row.latency)]);
  const choose = (form) => {
    shownForm = form;
    draw(row, message, actions);
  };
  const save = (form, name) => () =>
    attempt("save the conversation", () => download(name, "conversation", { parameters: { id: row.conversation, form } }));
  redraw(panel, heading, meaning,
    html("dl", { class: "envelope" },
      parameters.map(([name, value]) => [html("dt", null, name.replaceAll("_", "-")), html("dd", null, value)])),
    html("h3", null, "Its conversation"),
    html("div", { class: "actions" },
      html("button", { click: () => actions.isolate("conversation", row.conversation) }, "Show only this"),
      button("Save as Mermaid", save("mermaid", "conversation.mmd")),
      button("Save as FIPA", save("fipa", "conversation.acl"))),
    html("div", { class: "actions forms", role: "group", "aria-label": "Form of the message" },
      Object.entries(FORMS).map(([form, text]) =>
        html("button", { "data-key": form, "aria-pressed": String(form === shownForm), click: () => choose(form) }, text))),
    html("pre", null, folded(message[shownForm])));
}
