// The Search view: the best cost, the archive, and the best assignment.

import { chart } from "./chart.js";
import { card, empty, html, table } from "./dom.js";
import { plan } from "./plan.js";
import { session } from "./session.js";
import { about, count, duration, percent, seriesTone, stopReason } from "./words.js";

export function searchCards({ gains, archive, assignment }) {
  const { state: { search, takes_jobs: takesJobs }, problem } = session;
  if (!assignment) {
    return empty(takesJobs && !search ? "No job has run yet. Submit one under Jobs." : "The search has not begun. On a first run, the agents compile their kernels.");
  }
  const canDraw = problem?.coordinates && assignment.every((location) => problem.coordinates[location]);
  return [
    html("div", { class: "card whole" }, figures(search, problem)),
    card(`Best ${problem?.cost_noun ?? "cost"}`, "Each dot is a gain, coloured by the agent that found it.", convergence(gains, search, problem)),
    card("Archive quality", "The costs of its members.", archive.length ? quality(archive) : noArchive()),
    canDraw && card("Best layout", "Lines are the heaviest flows. A bold tile is fixed, and a dashed one is spare.", plan(problem, assignment), true),
    card("Best assignment", placementsHint(problem), placements(assignment, problem)),
    card("Archive spread", "The mean distance from its best member to the others.", archive.length ? spread(archive) : noArchive()),
  ];
}

const noArchive = () => empty("The archive is still empty.");

function figures(search, problem) {
  const known = problem?.best_known;
  const shortfall = problem?.maximize ? known - search.cost : search.cost - known;
  const gap = known == null ? "no best-known cost" : `${about((100 * shortfall) / (Math.abs(known) || 1))}% from ${count(known)}`;
  const entries = [
    [`${problem?.maximize ? "Best (highest)" : "Best"} ${problem?.cost_noun ?? "cost"}${problem?.unit ? ` (${problem.unit})` : ""}`, search.cost_text],
    known == null && problem?.bound != null ? ["Cannot beat", count(problem.bound)] : ["Gap", gap],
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
  const finders = [...new Set(shown.map(({ agent }) => agent))].sort();
  const points = [...shown.map(({ seconds, cost }) => [seconds, cost]), [search.seconds, search.cost]];
  const lines = [{ points, tone: "muted", isStepped: true }];
  const legend = finders.map((agent, index) => [agent, seriesTone(index)]);
  if (known != null) {
    lines.unshift({ points: [[0, known], [search.seconds, known]], tone: "muted", isDashed: true });
    legend.push(["best known (dashed)", "muted"]);
  }
  const dots = shown.map(({ seconds, cost, cost_text: text, agent }) =>
    ({ x: seconds, y: cost, tone: seriesTone(finders.indexOf(agent)), title: `${text}, by ${agent} after ${duration(seconds)}` }));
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

function placementsHint(problem) {
  if (!problem) return "The problem was not seen, so these are indices from 0.";
  return [problem.is_selection && "Only those that are chosen.", !problem.facilities && "Counting from 0."].filter(Boolean).join(" ") || null;
}

function placements(assignment, problem) {
  const notes = Object.entries(problem?.notes ?? {}), isSelection = problem?.is_selection;
  const cells = (subject, value, rest) => (isSelection ? [subject, ...rest] : [subject, value, ...rest]);
  const rows = assignment.flatMap((value, index) => (isSelection && !value ? [] :
    [cells(problem?.facilities?.[index] ?? index, problem?.locations?.[value] ?? value, notes.map(([, column]) => column[index]))]));
  const headings = cells(...(problem?.headings ?? ["Position", "Value"]), notes.map(([title]) => title));
  return html("div", { class: "long", tabindex: 0, "data-key": "placements" }, table(headings, rows));
}
