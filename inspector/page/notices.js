// What the viewer must be told. A notice lasts as long as its cause, or until it is dismissed.

import { breakpointNotice } from "./breakpoint.js";
import { button, byId, drawFrom, html, isNarrow } from "./dom.js";
import { openResult } from "./jobs.js";
import { restoreNetwork } from "./network.js";
import { session } from "./session.js";
import { replay } from "./timeline.js";
import { counted, describeFault, describeNetwork, stopReason } from "./words.js";

const MOST_WARNINGS = 3;
let dismissed = new Set();

/** Each is {id, kind, text, actions}. One without an id cannot be dismissed. */
function* notices({ state, isConnected, holdsToken, canAct, latestSearch: search }) {
  if (!isConnected) {
    yield state?.phase === "ended"
      ? { id: "closed", kind: "plain", text: "The inspector has closed. The views stay as they were, but messages can no longer be opened." }
      : { id: "unreachable", kind: "bad", text: "The inspector cannot be reached. This is the last that it showed. Trying again…" };
  } else if (!holdsToken) {
    yield { kind: "bad", text: "Open the whole link that the inspector printed, with its #token=… part. With Compose, “docker-compose logs inspector” shows it again." };
  }
  if (!state) return;
  if (state.offline) yield { id: "offline", kind: "bad", text: `The society cannot be reached: ${state.offline}. Trying again…` };
  if (search) yield* ending(search, state);
  if (state.network) {
    yield { kind: "plain", text: `Set from this page: ${describeNetwork(state.network)}.`, actions: canAct && [["Restore the network", restoreNetwork]] };
  }
  if (state.first > 1) yield { id: "forgotten", kind: "plain", text: `The oldest ${counted(state.first - 1, "message")} made way for newer ones.` };
  yield* breakpointNotice();
}

function* ending(search, { phase, takes_jobs: takesJobs }) {
  const id = `end of ${search.job}`, result = ["See the result", () => openResult(search.job)];
  const actions = takesJobs && (session.view === "messages" && session.cursor === null ? [["Replay it", replay], result] : [result]);
  if (search.failure) yield { id, kind: "bad", text: `The search ended early: ${search.failure}`, actions };
  else if (search.stop_reason && phase !== "replay") {
    yield { id, kind: "good", text: `The search has ended at a cost of ${search.cost_text}, because ${stopReason(search.stop_reason)}.`, actions };
  }
}

function warnings({ state }) {
  const { search } = state ?? {};
  // Where jobs come and go, a fault that is over stays listed under Search and in its job's result.
  const isCurrent = (fault) => state.phase !== "live" || !(fault.is_over || search.is_over);
  const faults = (search?.faults ?? []).filter((fault) => fault.kind !== "failure" && isCurrent(fault));
  const latest = [...new Map(faults.map((fault) => [`${fault.agent} ${fault.kind}`, fault])).values()];
  return [...latest.map((fault) => ({ id: `${search.job} ${fault.agent} ${fault.kind} ${fault.seconds}`, text: describeFault(fault) })), ...(state?.warnings ?? [])];
}

export function drawNotices() {
  const general = [...notices(session)], current = warnings(session);
  // One that has ended is shown again when its cause returns.
  dismissed = new Set([...general, ...current].map(({ id }) => id).filter((id) => dismissed.has(id)));
  const isShown = ({ id }) => !dismissed.has(id);
  const shown = current.filter(isShown), most = isNarrow() ? 1 : MOST_WARNINGS;
  const rest = shown.length > most + 1 ? shown.splice(most) : [];
  const more = rest.length ? [{ id: rest.map(({ id }) => id), text: `There are ${rest.length} more warnings. Dismiss one to see the next.` }] : [];
  const visible = [...general.filter(isShown), ...shown, ...more];
  drawFrom(byId("notices"), visible, () => visible.map(asElement));
}

function asElement({ id, kind = "warning", text, actions }) {
  const dismiss = () => {
    [id].flat().forEach((each) => dismissed.add(each));
    drawNotices();
  };
  return html("p", { class: `notice ${kind}` },
    html("span", null, text),
    (actions || []).map(([label, act]) => button(label, act)),
    id && button("×", dismiss, { class: "quiet", "aria-label": "Dismiss", "data-key": `dismiss ${id}` }));
}
