// A solution as a layout and as a table.

import { hint, html, table } from "./dom.js";
import { plan } from "./plan.js";

/** Nothing, for a problem without coordinates. */
export function layout(problem, assignment) {
  return problem?.coordinates && assignment.every((location) => problem.coordinates[location]) && [
    hint("Lines are the heaviest flows. A bold tile is fixed, and a dashed one is spare."),
    html("div", { class: "sideways", "data-key": "layout" }, plan(problem, assignment)),
  ];
}

function placementsHint(problem) {
  if (!problem) return "The problem was not seen, so these are indices from 0.";
  return [problem.is_selection && "Only those that are chosen.", !problem.facilities && "Counting from 0."].filter(Boolean).join(" ") || null;
}

export function placements(problem, assignment) {
  const notes = Object.entries(problem?.notes ?? {}), isSelection = problem?.is_selection;
  const cells = (subject, value, rest) => (isSelection ? [subject, ...rest] : [subject, value, ...rest]);
  const rows = assignment.flatMap((value, index) => (isSelection && !value ? [] :
    [cells(problem?.facilities?.[index] ?? index, problem?.locations?.[value] ?? value, notes.map(([, column]) => column[index]))]));
  const headings = cells(...(problem?.headings ?? ["Position", "Value"]), notes.map(([title]) => title));
  const note = placementsHint(problem);
  return [note && hint(note), html("div", { class: "long", tabindex: 0, "data-key": "placements" }, table(headings, rows))];
}
