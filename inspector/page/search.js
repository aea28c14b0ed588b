// The Search view: the best cost, the archive, and the best assignment.

import { chart } from "./chart.js";
import { card, empty, html } from "./dom.js";
import { session } from "./session.js";
import { layout, placements } from "./solution.js";
import { about, count, describeFault, duration, percent, seriesTone, stopReason } from "./words.js";

const MOST_FINDERS = 6;

export function searchCards({ gains, archive, assignment }) {
  const { state: { search, takes_jobs: takesJobs }, problem } = session;
  if (!assignment) {
    return empty(takesJobs && !search ? "No job has run yet. Submit one under Jobs." : "The search has not begun. On a first run, the agents compile their kernels.");
  }
  const drawing = layout(problem, assignment);
  return [
    html("div", { class: "card whole" }, figures(search, problem)),
    card(`Best ${problem?.cost_noun ?? "cost"}`, "Each dot is a gain, coloured by the agent that found it.", convergence(gains, search, problem)),
    card("Archive quality", "The archive is the decision maker’s store of good solutions. These are their costs.", archive.length ? quality(archive) : noArchive()),
    drawing && card("Best layout", null, drawing, true),
    card("Best assignment", null, placements(problem, assignment)),
    card("Archive spread", "How much the others differ from its best member. It falls as the search closes in.", archive.length ? spread(archive) : noArchive()),
    search.faults.length > 0 && card("Faults", "What went wrong in this job.", html("ul", null, search.faults.map((fault) => html("li", null, describeFault(fault)))), true),
  ];
}

const noArchive = () => empty("The archive is still empty.");

function figures(search, problem) {
  const known = problem?.best_known;
  const shortfall = problem?.maximize ? known - search.cost : search.cost - known;
  const gap = known == null ? "no best-known cost" : `${about((100 * shortfall) / (Math.abs(known) || 1))}% from ${count(known)}`;
  const entries = [
    [`${problem?.maximize ? "Best (highest)" : "Best"} ${problem?.cost_noun ?? "cost"}${problem?.unit ? ` (${problem.unit})` : ""}`, search.cost_text],
    known == null && problem?.bound != null ? [problem.maximize ? "Upper bound" : "Lower bound", count(problem.bound)] : ["Gap", gap],
    ["Found after", duration(search.time_to_best)],
    ["Searched for", duration(search.seconds)],
    ["Iterations", count(search.iterations)],
    search.stop_reason ? ["Ended because", stopReason(search.stop_reason)] : ["Budget spent", percent(search.fraction)],
  ];
  return html("dl", { class: "figures" }, entries.map(([name, value]) => html("div", null, html("dt", null, name), html("dd", null, value))));
}

function convergence(gains, search, problem) {
  // The first solution is usually random, and so poor that it would flatten all the rest.
  const shown = gains.length > 2 ? gains.slice(1) : gains, known = problem?.best_known;
  // There are few colours, so only the agents of the latest gains get one.
  const all = [...new Set(shown.map(({ agent }) => agent).reverse())], finders = all.slice(0, MOST_FINDERS).sort();
  const toneOf = (agent) => (finders.includes(agent) ? seriesTone(finders.indexOf(agent)) : "muted");
  const points = [...shown.map(({ seconds, cost }) => [seconds, cost]), [search.seconds, search.cost]];
  const lines = [{ points, tone: "muted", isStepped: true }];
  const legend = finders.map((agent) => [agent, toneOf(agent)]);
  if (all.length > finders.length) legend.push([`${all.length - finders.length} more`, "muted"]);
  if (known != null) {
    lines.unshift({ points: [[0, known], [search.seconds, known]], tone: "muted", isDashed: true });
    legend.push(["best known (dashed)", "muted"]);
  }
  const dots = shown.map(({ seconds, cost, cost_text: text, agent }) =>
    ({ x: seconds, y: cost, tone: toneOf(agent), title: `${text}, by ${agent} after ${duration(seconds)}` }));
  return chart({ label: "The best cost over time", lines, dots, legend });
}

function quality(archive) {
  const of = (...quartiles) => archive.map(([seconds, costs]) => [seconds, ...quartiles.map((index) => costs[index] ?? costs[0])]);
  return chart({
    label: "The costs in the archive over time",
    bands: [{ points: of(0, 4), tone: "blue" }, { points: of(1, 3), tone: "blue" }],
    lines: [{ points: of(2), tone: "blue" }, { points: of(0), tone: "green" }],
    legend: [["best member", "green"], ["median, with the middle half and the range", "blue"]],
  });
}

const spread = (archive) =>
  chart({ label: "The spread of the archive over time", lines: [{ points: archive.map(([seconds, , value]) => [seconds, value]), tone: "violet" }] });
