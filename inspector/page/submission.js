// The form for a job of one's own. What was read is shown before the job starts.

import { post, reasonOf } from "./api.js";
import { attempt } from "./attempt.js";
import { button, byId, drawFrom, empty, filledIn, heading, hint, html, setOptions, table } from "./dom.js";
import { choices } from "./examples.js";
import { follow } from "./jobs.js";
import { networkFields } from "./network.js";
import { session } from "./session.js";
import { capitalized, count, counted, describeNetwork } from "./words.js";

const form = byId("submission");
const TYPES = { file: "file", flag: "checkbox", whole: "number" };

/** The values that were sent, and what was read from them or why nothing was. */
let reading = null;

byId("job-network").append(...networkFields());

for (const type of ["input", "reset"]) {
  form.addEventListener(type, () => {
    reading = null;
    session.draw();
  });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const own = (reading = { values: filledIn(form), answer: null, isStarting: false });
  session.draw();
  own.answer = await post("jobs/preview", own.values).then((response) => response.json(), refused);
  session.draw();
  byId("preview").scrollIntoView({ block: "start" });
});

function refused(error) {
  return { cause: error.details?.cause ?? reasonOf(error), remedies: error.details?.remedies ?? [] };
}

/** Fills in the fields that choose one reading, and reads again. */
function choose(options) {
  for (const [name, value] of Object.entries(options)) {
    const input = form.elements[name];
    if (input.type === "checkbox") input.checked = value;
    else input.value = input.type === "textarea" ? `${input.value.trim()}\n${value}`.trim() : value;
    input.closest("details").open = true;
  }
  form.requestSubmit();
}

function refusal({ cause, remedies }) {
  return [
    html("p", { class: "notice bad", role: "alert" }, `It cannot be read: ${cause}.`),
    html("div", { class: "actions" }, remedies.map(({ meaning, options }) => button(`Read as: ${meaning}`, () => choose(options)))),
  ];
}

async function start(own) {
  own.isStarting = true;
  session.draw();
  await attempt("start the job", async () => {
    const { job } = await (await post("jobs", own.values)).json();
    reading = null;
    follow(job);
  });
  own.isStarting = false;
}

/** The command line's option as a field. One that can be repeated there takes a value on each line. */
function field({ name, help, metavar, form: kind }) {
  const title = capitalized(name.replaceAll("_", " "));
  const advice = help.replace(/Repeatable.*/, "").replaceAll("--", "") + (kind === "texts" ? " One on each line." : "");
  const input = kind === "texts"
    ? html("textarea", { name, rows: 2, spellcheck: "false", placeholder: metavar })
    : html("input", { name, type: TYPES[kind] ?? "text", value: kind === "flag" && "true" });
  return html("div", { class: "field" },
    kind === "flag" ? html("label", { class: "check" }, input, title) : html("label", null, title, " ", input),
    html("small", null, advice));
}

function search({ budget: { time_limit: seconds, generations, target }, policy, protocol, network }) {
  const limits = [seconds && `${seconds} s`, generations && counted(generations, "generation"), target !== null && `a cost of ${target}`].filter(Boolean);
  const length = limits.length ? `It stops at ${limits.join(", or at ")}.` : "It stops by itself, after a time that suits its size.";
  return `${length} The policy is ${policy}, and the protocol is ${protocol}.${network ? ` On its network, ${describeNetwork(network)}.` : ""}`;
}

function preview() {
  if (!reading?.answer) return empty(reading ? "Reading…" : "Choose the files and press “Read the problem”.");
  const { answer } = reading;
  if (!answer.title) return refusal(answer);
  return [
    html("p", null, html("b", null, answer.title)),
    html("ul", null, answer.tables.map((line) => html("li", null, line))),
    answer.notices.map((text) => html("p", { class: "notice" }, text)),
    hint(search(answer)),
    html("div", { class: "actions" }, button("Start the job", () => start(reading), { class: "primary", disabled: reading.isStarting || !session.canAct })),
    answer.parts.map(({ title, columns, rows, total }) => [
      html("h3", null, total > rows.length ? `${title}: the first ${rows.length} of ${count(total)}` : `${title} (${count(total)})`),
      html("div", { class: "sideways" }, table(columns, rows)),
    ]),
  ];
}

export function drawSubmission() {
  form.querySelector("fieldset").disabled = !session.canAct;
  if (!choices) return;
  drawFrom(byId("problem-options"), choices.groups, () => choices.groups.map(({ title, options }, index) =>
    html("details", { open: !index }, html("summary", null, title), html("div", { class: "fields" }, options.map(field)))));
  for (const [name, values] of Object.entries(choices.menus)) setOptions(form.elements[name], values.map((value) => [value, value]), 1);
  drawFrom(byId("preview"), [reading, session.canAct], () => [heading("What was read"), preview()]);
}
