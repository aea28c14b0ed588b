// Numbers and the ontology's names, as a reader would say them.

const counts = new Intl.NumberFormat("en");
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const count = (number) => counts.format(number);
export const about = (number) => (number && Math.abs(number) < 1e-3 ? number.toExponential(0) : rough.format(number));
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capitalized = (text) => text.replace(/^./, (letter) => letter.toUpperCase());
export const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
export const duration = (seconds) => (seconds < 0.9995 ? `${about(1000 * seconds)} ms` : `${about(seconds)} s`);

/** Looks a name up in a table. A name from a message may be anything, such as "constructor". */
export const lookUp = (names, name, otherwise = name) => (Object.hasOwn(names, name) ? names[name] : otherwise);

export const CANNOT_ACT = "This needs a running society.";

const PERFORMATIVE_TONES = {
  request: "blue", "query-ref": "violet", subscribe: "teal", agree: "teal", inform: "green",
  cfp: "violet", propose: "teal", "accept-proposal": "blue", "reject-proposal": "amber",
  cancel: "amber", refuse: "red", failure: "red", "not-understood": "red",
};
export const toneOf = (performative) => lookUp(PERFORMATIVE_TONES, performative, "muted");

const SERIES_TONES = ["blue", "amber", "green", "violet", "red", "teal"];
export const seriesTone = (index) => SERIES_TONES[index % SERIES_TONES.length];

const STOP_REASONS = {
  time: "the time was up",
  target: "the target was reached",
  optimal: "no better solution exists",
  generations: "the last generation was done",
  stopped: "it was stopped",
  failure: "the agents could not go on",
};
export const stopReason = (reason) => lookUp(STOP_REASONS, reason);

export const MATRICES = {
  decision: {
    title: "which agents to activate",
    conditions: {
      early: "the search has just begun",
      "small-gain": "the last gain was small",
      "large-gain": "the last gain was large",
      stagnant: "there is no recent gain",
    },
  },
  help: {
    title: "whom to ask for help",
    conditions: {
      "small-gain": "gains are small",
      stagnant: "there is no recent gain",
      stuck: "there has long been no gain",
    },
  },
  method: {
    title: "which local search to run",
    conditions: {
      fresh: "the starts are random",
      offspring: "the starts are offspring",
      member: "the starts are from the archive",
    },
  },
};

const ACTIONS = { "ask-peer": "a peer’s best", tabu: "tabu search", "iterated-tabu": "iterated tabu search" };
export const actionName = (action) => lookUp(ACTIONS, action, action.replaceAll("-", " "));

const POLICIES = {
  "weight-matrix": "An action’s chance follows its share of its row. A success raises one weight, and the rest fade.",
  bandit: "A weight is an action’s recent mean reward. Higher weights, and actions seldom tried, get more chance.",
  "q-learning": "A weight is an action’s reward, plus the discounted worth of the condition that it leads to.",
  uniform: "Learning is off, so every action has the same chance.",
};
export const policyText = (policy) => `The policy is ${policy}. ${lookUp(POLICIES, policy, "It is a plug-in, and the weights are its own.")}`;

export function describeNetwork({ delay, jitter, loss, duplication }) {
  const share = (part) => `${about(100 * part)}%`;
  const wait = jitter ? `${duration(delay)} to ${duration(delay + jitter)}` : duration(delay);
  const faults = [delay + jitter > 0 && `delayed by ${wait}`, loss > 0 && `${share(loss)} lost`, duplication > 0 && `${share(duplication)} doubled`].filter(Boolean);
  return faults.length ? `messages are ${faults.join(", ")}` : "messages are neither delayed nor lost";
}

export function describeFault({ kind, agent, seconds, cause, times }) {
  const repeats = times > 1 ? `, ${counted(times, "time")}` : "";
  return `Fault of ${agent} at ${seconds.toFixed(2)} s (${kind}${repeats}): ${cause}`;
}
