// The headline figures, and the controls of the search.

import { download, post } from "./api.js";
import { attempt } from "./attempt.js";
import { byId, setText } from "./dom.js";
import { session } from "./session.js";
import { count } from "./words.js";

let latestAction = null;
export const control = (action) => attempt((latestAction = action), () => post("control", { action }));

/** A search that was just resumed sends messages before a report says so. */
export function isSearching() {
  const [phase] = standing(session);
  return phase === "Searching" || (phase === "Paused" && latestAction === "resume");
}

byId("pause").addEventListener("click", () => control(session.latestSearch.paused ? "resume" : "pause"));
byId("step").addEventListener("click", () => control("step"));
byId("stop").addEventListener("click", () => control("stop"));
byId("export-trace").addEventListener("click", () => attempt("export the trace", () => download("trace.jsonl", "trace")));

export function standing({ state, isConnected, holdsToken, latestSearch: search }) {
  if (state?.phase === "ended") return ["Finished", "blue"];
  if (!isConnected || state?.offline) return ["Disconnected", "red"];
  if (!holdsToken) return ["No token", "red"];
  if (!state || state.phase === "connecting") return ["Connecting", "muted"];
  if (state.phase === "replay") return ["Replay", "violet"];
  if (!search || search.is_over) return [state.takes_jobs ? "Idle" : search ? "Finishing" : "Starting", "muted"];
  if (search.cost === undefined) return ["Preparing", "muted"];
  return search.paused ? ["Paused", "amber"] : ["Searching", "green"];
}

export function drawHeader() {
  const { state, problem, canAct } = session;
  const search = state?.search;
  const [phase, tone] = standing(session);
  setText(byId("phase"), phase);
  byId("phase").dataset.tone = tone;
  setText(byId("subject"), [state?.source, search?.name ?? problem?.name, problem?.size].filter(Boolean).join(" · "));
  setText(byId("best-cost"), search?.cost_text ?? "–");
  setText(byId("generations"), search?.generations === undefined ? "–" : count(search.generations));
  setText(byId("message-count"), state ? count(state.last) : "–");

  byId("export-trace").hidden = !session.isConnected || !session.holdsToken;
  const isRunning = ["Searching", "Paused"].includes(phase), isSteerable = canAct && isRunning;
  byId("controls").hidden = state?.phase !== "live";
  byId("controls").classList.toggle("wide-only", !isRunning);
  setText(byId("pause"), phase === "Paused" ? "Resume" : "Pause");
  byId("pause").disabled = byId("stop").disabled = !isSteerable;
  byId("step").disabled = !isSteerable || phase !== "Paused";
}
