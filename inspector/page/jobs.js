// The Jobs view of a long-lived society: its jobs, and one job's result.

import { download, get, post, reasonOf } from "./api.js";
import { attempt } from "./attempt.js";
import { button, byId, drawFrom, empty, hint, html, pill, table } from "./dom.js";
import { choices } from "./examples.js";
import { control } from "./header.js";
import { layout, placements } from "./solution.js";
import { session } from "./session.js";
import { show } from "./tabs.js";
import { lookUp } from "./words.js";

const ASKING_MS = 1000, JOBS_AT_A_TIME = 100;
const TONES = { queued: "amber", preparing: "teal", running: "green", paused: "amber", finished: "blue", failed: "red" };
const FORMS = { csv: "CSV", xlsx: "Excel", json: "JSON", sln: "QAPLIB .sln", png: "Picture", checkpoint: "Checkpoint" };
const moment = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

let jobs = null;
let latest = JOBS_AT_A_TIME;
let isFetching = false;
/** The job whose result is shown, with that result or why there is none. */
let opened = null;
let awaited = null;
/** The job whose removal has been asked for once. */
let removing = null;

/** Its result opens when it has finished. */
export function follow(job) {
  [awaited, opened] = [job, null];
  session.draw();
  byId("jobs").scrollTo(0, 0);
}

/** Not awaited by the page's loop, as a society that is away can take long to say so. */
export function fetchJobs() {
  if (session.view !== "jobs" || session.state.phase !== "live" || isFetching) return;
  isFetching = true;
  get("jobs", { latest }).catch(reasonOf).then((answer) => {
    jobs = answer;
    if (listed(awaited)?.state === "finished" && session.view === "jobs") openResult(awaited);
    setTimeout(() => (isFetching = false), ASKING_MS);
  });
}

const listed = (id) => (Array.isArray(jobs) ? jobs.find(({ job }) => job === id) : undefined);

export async function openResult(job) {
  const own = (opened = { job, view: null });
  if (awaited === job) awaited = null;
  show("jobs");
  byId("jobs").scrollTo(0, 0);
  own.view = await get("jobs/view", { job }).catch(reasonOf);
  session.draw();
}

const save = (job, form) => attempt("download the result", () =>
  download(form === "checkpoint" ? `${job}-checkpoint.json` : `${job}.${form}`, "jobs/result", { body: { job, form } }));

function askToRemove(job) {
  removing = job;
  session.draw();
}

const remove = (job) => attempt("remove the job", async () => {
  await post("jobs/remove", { job });
  if (Array.isArray(jobs)) jobs = jobs.filter((other) => other.job !== job);
  if (opened?.job === job) opened = null;
});

function actions({ job, state, status, cost_text: cost }) {
  const act = (text, click, isDisabled = !session.canAct, more = {}) =>
    button(text, click, { "data-key": `${job} ${text}`, disabled: isDisabled, ...more });
  if (removing === job) {
    return [act("Delete it for good", () => remove(job), !session.canAct, { class: "danger" }), act("Keep it", () => askToRemove(null), false)];
  }
  if (state === "finished") {
    return [(cost !== null || status === "failed") && act("Result", () => openResult(job), false), act("Remove", () => askToRemove(job))];
  }
  return [
    state === "running" && act("Watch", () => show("messages"), false),
    status === "paused" && act("Resume", () => control("resume")),
    act("Cancel", () => attempt("cancel the job", () => post("jobs/cancel", { job }))),
  ];
}

function list() {
  if (!Array.isArray(jobs)) return empty(jobs ? `The jobs cannot be listed: ${jobs}.` : "Asking the decision maker…");
  const rows = jobs.map((job) => [
    html("th", { scope: "row" }, job.name ?? "Unnamed", hint([job.size, job.job].filter(Boolean).join(" · "))),
    [pill(job.status ?? job.state, lookUp(TONES, job.status ?? job.state, "muted")), job.unsaved && hint(`Not saved yet: ${job.unsaved}`)],
    job.started_at ? moment.format(1000 * job.started_at) : "–",
    job.cost_text ?? "–",
    html("div", { class: "actions" }, actions(job)),
  ]);
  if (!rows.length) return empty("There are no jobs.");
  return html("div", { class: "long", "data-key": "jobs" },
    table(["Job", "State", "Started", "Best cost", ""], rows, { class: "jobs" }),
    rows.length >= latest && button("Show earlier jobs", () => (latest += JOBS_AT_A_TIME), { class: "quiet" }));
}

function result({ job, view }) {
  const title = html("div", { class: "actions" },
    html("h2", null, `Result of ${listed(job)?.name ?? job}`),
    button("Close", () => ((opened = null), session.draw()), { class: "quiet" }));
  if (!view?.assignment) return [title, empty(view ? `There is no result: ${view}.` : "Fetching it…")];
  const { problem, assignment, summary } = view;
  return [
    title,
    html("div", { class: "actions" }, hint("Download:"),
      choices?.forms.map((form) => button(FORMS[form], () => save(job, form), { disabled: !session.canAct }))),
    layout(problem, assignment),
    html("div", { class: "halves" },
      html("dl", { class: "envelope" }, summary.map(([name, text]) => [html("dt", null, name), html("dd", null, text)])),
      html("div", null, placements(problem, assignment))),
  ];
}

export function drawJobs() {
  drawFrom(byId("job-list"), [jobs, removing, session.canAct], list);
  byId("result").hidden = !opened;
  const data = opened && [opened.job, Boolean(opened.view), listed(opened.job)?.name, session.canAct];
  drawFrom(byId("result"), data, () => opened && result(opened));
}
