// The Messages view: the filter, and the rows that pass it.

import { showDetail } from "./detail.js";
import { Diagram } from "./diagram.js";
import { byId, isNarrow, setOptions, setText } from "./dom.js";
import { countUpTo, feed, filter } from "./feed.js";
import { lanesOf } from "./lanes.js";
import { refresh, session } from "./session.js";
import { count, counted } from "./words.js";

const TYPING_MS = 150;

const form = byId("filters"), grouped = byId("grouped"), inWords = byId("in-words");
const diagram = new Diagram((row) => showDetail(row, { close: () => diagram.close(), isolate: showOnly }));
const isFiltered = () => Object.entries(filter()).some(([part, value]) => value && part !== "hide");

let drawn = {};
let typing;

inWords.defaultChecked = isNarrow(); // A phone has no room for the lanes.

export const openCriteria = () => byId("more-filters").setAttribute("aria-expanded", true);
byId("more-filters").addEventListener("click", ({ target }) => target.setAttribute("aria-expanded", target.ariaExpanded !== "true"));

/** Filters by one part alone, with its routine messages. */
export function showOnly(part, value) {
  form.reset();
  form.elements[part].value = value;
  form.elements.hide.checked = false;
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("reset", () => setTimeout(refresh));
form.addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  if (target.type === "checkbox") target.defaultChecked = target.checked; // clearing the filter leaves these as they are
  if (target.name) typing = setTimeout(refresh, target.type === "search" ? TYPING_MS : 0);
  else drawMessages();
});

function emptyText({ last, phase, at, takes_jobs: takesJobs }) {
  if (feed.upto < at) return "Loading…";
  if (last && (isFiltered() || phase !== "live")) return "No message passes the filter.";
  if (phase === "connecting") return "Waiting for the society to start…";
  return takesJobs ? "The agents are waiting for a job. Try an example, and their messages will appear here." : "The agents are quiet. Their messages will appear here.";
}

export function drawMessages() {
  const { state, cursor } = session;
  const named = (names) => names.map((name) => [name, name]);
  setOptions(form.elements.agent, state.agents.map(({ address, name }) => [address, name]), 1);
  setOptions(form.elements.performative, named(state.performatives), 1);
  setOptions(form.elements.protocol, named(state.protocols), 1);
  setOptions(form.elements.step, Object.entries(session.steps).map(([step, { title }]) => [step, title]), 1);
  byId("break").disabled = !isFiltered() || !session.isConnected;
  form.querySelector("[type=reset]").hidden = !isFiltered();

  const length = countUpTo(feed.rows, state.at);
  const now = { feed, length, first: feed.rows[0], isGrouped: grouped.checked };
  diagram.setLanes(lanesOf(state.agents), state.began, inWords.checked);
  if (Object.keys(now).some((key) => now[key] !== drawn[key])) {
    const rows = feed.rows.slice(0, length);
    // A trace opens at its beginning. Anything else shows its latest message.
    const isMoving = state.phase !== "replay" || cursor !== null || drawn.wasHeld;
    diagram.setRows(now.isGrouped ? [...Map.groupBy(rows, (row) => row.conversation).values()].flat() : rows, {
      isGrouped: now.isGrouped,
      isMoving,
      isAfresh: feed !== drawn.feed || (cursor !== null && length !== drawn.length),
    });
    drawn = { ...now, wasHeld: cursor !== null };
  }
  diagram.paint();
  const shown = length < state.at - state.first + 1 ? `${count(length)} of ${count(state.at)}` : counted(length, "message");
  setText(byId("shown"), state.dropped ? `${shown}, ${count(state.dropped)} dropped` : shown);
  byId("no-rows").hidden = length > 0;
  setText(byId("no-rows"), emptyText(state));
}
