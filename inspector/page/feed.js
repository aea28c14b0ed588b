// The messages that pass the filter, as far as the page has fetched them.

import { get } from "./api.js";
import { byId } from "./dom.js";
import { isHidden } from "./lanes.js";
import { refresh, session } from "./session.js";

const ROWS_AHEAD = 200;

export const filter = () => Object.fromEntries(new FormData(byId("filters")));
export let feed = { key: null, rows: [], upto: 0 };

export const asRow = ([id, time, sender, receiver, performative, protocol, conversation, summary, latency, sentence, step]) =>
  ({ id, time, sender, receiver, performative, protocol, conversation, summary, latency, sentence, step });

/** Fetches what is lacking, a part at a time, so that a long trace shows before it has all come. */
export async function fetchMessages() {
  const { state, view, cursor } = session;
  if (view !== "messages" && state.phase !== "ended" && cursor === null) return;
  const wanted = filter(), hidden = new Set(state.agents.filter(isHidden).map(({ address }) => address));
  const key = JSON.stringify([state.hub, wanted, [...hidden]]);
  const next = key === feed.key ? feed : { key, rows: [], upto: 0 };
  // A view that is held needs a few of the later rows, to go on to.
  const isLacking = () => next.upto < state.last && next.rows.length - countUpTo(next.rows, state.at) < ROWS_AHEAD;
  if (isLacking()) {
    const { rows, upto } = await get("messages", { ...wanted, after: next.upto });
    for (const row of rows.map(asRow)) {
      if (!hidden.has(row.sender) && !hidden.has(row.receiver)) next.rows.push(row);
    }
    next.upto = upto;
    if (isLacking()) refresh();
  }
  if (cursor === null) next.rows.splice(0, countUpTo(next.rows, state.first - 1));
  feed = next;
}

export function countUpTo(rows, id) {
  let low = 0, high = rows.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle].id <= id) low = middle + 1;
    else high = middle;
  }
  return low;
}
