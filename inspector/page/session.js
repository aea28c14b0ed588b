// What the page knows, and the loop that keeps it fresh.

import { get, holdsToken } from "./api.js";

const LIVE_MS = 350, PLAYING_MS = 100, STILL_MS = 1000;
const DETAILED_VIEWS = ["society", "learning", "search"];

export const session = {
  state: null,
  details: {},
  problem: null,
  chosenConditions: {},
  /** The addresses of those whose weights are shown, or none for all. */
  learners: [],
  steps: {},
  view: "messages",
  /** The message that the page is held at, or null to follow the latest. */
  cursor: null,
  /** While playing: the time in the run that has been reached, when that was, and the speed, which is null when playing message by message. */
  playhead: null,
  isConnected: true,
  holdsToken: false,

  get canAct() {
    return this.isConnected && this.holdsToken && this.state?.phase === "live" && !this.state.offline;
  },
  /** The search as it stands now, even while the view is held at an earlier message. */
  get latestSearch() {
    return this.state?.latest_search ?? this.state?.search;
  },
  /** Draws the page again from what it knows. */
  draw() {},
  nameOf(address) {
    return this.state.agents.find((agent) => agent.address === address)?.name ?? address;
  },
};

let wake = () => {};
let isWanted = false;

/** Asks the server again without waiting for the next turn. */
export function refresh() {
  isWanted = true;
  wake();
}

export function holdAt(cursor) {
  Object.assign(session, { cursor, playhead: null });
  refresh();
}

function secondsToPlay() {
  const { playhead, state, cursor } = session;
  if (!playhead?.speed || state.at !== cursor) return null;
  const now = performance.now();
  playhead.time = (playhead.time ?? state.time) + (playhead.speed * (now - (playhead.since ?? now))) / 1000;
  playhead.since = now;
  return Math.max(0, playhead.time - state.time);
}

async function fetchState() {
  const { view, cursor, state: before } = session;
  const state = await get("state", { view, at: cursor, ahead: secondsToPlay(), learner: view === "learning" ? session.learners : null });
  if (state.hub !== before?.hub) {
    Object.assign(session, { cursor: null, playhead: null, problem: null, details: {} });
    session.steps = await get("algorithm");
  } else if (cursor !== null && session.cursor === cursor) {
    session.cursor = state.at;
    const isCatchingUp = session.playhead?.speed >= 1 || state.phase !== "live";
    if (session.playhead && isCatchingUp && state.at === state.last) holdAt(null);
  }
  session.details[view] = state.details;
  if (state.phase === "ended" && before?.phase !== "ended") {
    // The server may close now, and every view should still show how the run ended.
    for (const other of DETAILED_VIEWS) session.details[other] = (await get("state", { view: other, at: cursor })).details;
  }
  if (!state.search?.problem) session.problem = null;
  else if (state.search.problem !== session.problem?.digest) session.problem = await get("problem", { at: cursor });
  // An answer that was on its way when the view froze must not move it.
  if (cursor !== null || session.cursor === null) session.state = state;
}

export async function pollForever(fetchMore) {
  for (;;) {
    isWanted = false;
    try {
      // An inspector that has restarted may have another token, and another tab may have opened its link.
      if (!session.holdsToken || !session.isConnected) session.holdsToken = await holdsToken();
      if (session.holdsToken) {
        await fetchState();
        await fetchMore();
      }
      session.isConnected = true;
    } catch {
      session.isConnected = false;
    }
    try {
      session.draw();
    } catch (error) {
      reportError(error);
    }
    const isLive = session.isConnected && session.holdsToken && !document.hidden && ["live", "connecting"].includes(session.state?.phase);
    const pause = session.playhead?.speed && session.isConnected ? PLAYING_MS : isLive ? LIVE_MS : STILL_MS;
    if (!isWanted) await new Promise((resolve) => setTimeout((wake = resolve), pause));
  }
}
