// The Learning view: each weight matrix, its probabilities over the search’s time, and its last choice.

import { chart } from "./chart.js";
import { button, card, empty, hint, html, table } from "./dom.js";
import { refresh, session } from "./session.js";
import { about, actionName, counted, lookUp, MATRICES, percent, policyText, seriesTone } from "./words.js";

const MOST_AGENTS = 4;
const HAVE_DEFAULTS = ["bandit", "weight-matrix", "q-learning"];

export function learningCards({ policy, learners, agents }) {
  if (!agents.length) return empty("No agent has made a learned choice yet. The first ones come once the archive has been filled.");
  const ordered = session.state.agents.map(({ address }) => address).filter((address) => agents.includes(address));
  const isMany = ordered.length > MOST_AGENTS, chosen = session.learners.filter((address) => ordered.includes(address));
  const choose = (addresses) => {
    if (String(addresses) !== String(session.learners)) refresh();
    session.learners = addresses;
  };
  choose(!isMany ? [] : chosen.length ? chosen : ordered.slice(0, 1));
  return [
    html("div", { class: "whole" },
      hint("Agents learn which action pays under which condition. ", policy && `${policyText(policy)} `, "Choose a condition to see its chances."),
      isMany && html("div", { class: "actions", role: "group", "aria-label": "Whose learning" }, ordered.map((address) =>
        button(session.nameOf(address), () => choose([address]), { "aria-pressed": String(session.learners.includes(address)) })))),
    learners.filter(({ agent }) => !isMany || session.learners.includes(agent)).map((learner) => learnerCard(learner, policy)),
  ];
}

function learnerCard(learner, policy) {
  const { agent, matrix, weights, counts } = learner, key = `${agent} ${matrix}`;
  const said = (condition) => lookUp(MATRICES[matrix].conditions, condition);
  const actions = [...new Set(Object.values(weights).flatMap(Object.keys))];
  const usual = Object.keys(counts).reduce((most, next) => (counts[next] > counts[most] ? next : most));
  const shown = session.chosenConditions[key] ?? usual, latest = lookUp(learner.latest, shown, null);
  const heaviest = Math.max(...Object.values(weights).flatMap(Object.values)) || 1;
  const choose = (condition) => {
    session.chosenConditions[key] = condition;
    session.draw();
  };

  const heatMap = table(["", ...actions.map(actionName)], Object.entries(weights).map(([condition, row]) => [
    html("th", { scope: "row" },
      html("button", { "data-key": `${key} ${condition}`, "aria-pressed": String(condition === shown), click: () => choose(condition) },
        `When ${said(condition)}`)),
    ...actions.map((action) => {
      const isChosen = condition === shown && action === latest?.action, weight = row[action] ?? 0;
      return html("td", { class: isChosen && "chosen", title: isChosen && "The last choice", style: { "--heat": weight / heaviest } }, about(weight));
    }),
  ]), { class: "heat weights" });

  return card(`${session.nameOf(agent)}: ${MATRICES[matrix].title}`, null,
    html("div", { class: "halves" },
      html("div", null, html("h3", null, "Weights"), heatMap, latest && html("p", { class: "why" }, why(latest, policy, said))),
      html("div", null,
        html("h3", null, `Chances when ${said(shown)} (${counted(lookUp(counts, shown, 0), "choice")})`),
        chances(lookUp(learner.history, shown, []), actions))),
    true);
}

function why(decision, policy, said) {
  const { condition, action, probabilities } = decision;
  return [`When ${said(condition)}, it last chose `, html("b", null, actionName(action)), `, whose chance was ${percent(probabilities[action])}. `, basis(decision, policy)];
}

/** Where the chances came from, which is not always the weights beside them. */
export function basis({ condition, action, probabilities, weights }, policy) {
  const available = Object.keys(probabilities), weightOf = (name) => weights[condition]?.[name] ?? 0;
  const likeliest = available.reduce((best, next) => (probabilities[next] > probabilities[best] ? next : best));
  if (available.length === 1) return "No other action was possible.";
  if (policy === "uniform") return "Learning is off.";
  const isEven = available.every((name) => probabilities[name] === probabilities[likeliest]);
  if (!available.some(weightOf)) {
    if (isEven) return "No action had been rewarded under this condition, so all were equally likely.";
    if (!HAVE_DEFAULTS.includes(policy)) return "The weights were 0, so the policy took its chances from something else.";
    if (policy === "bandit" && Object.values(weights).flatMap(Object.values).some(Boolean)) {
      return "No action had been rewarded under this condition, so the chances came from what they had earned under the others.";
    }
    return `The weights were still 0. Until something is learned, this condition’s default action, ${actionName(likeliest)}, gets nearly all of the chance.`;
  }
  if (!isEven && available.some((name) => weightOf(name) > weightOf(likeliest))) {
    const lead = `The likeliest action, ${actionName(likeliest)}, did not have the highest weight`;
    return HAVE_DEFAULTS.includes(policy) ? `${lead}: a weight counts for less while there are few tries behind it.` : `${lead}.`;
  }
  return probabilities[action] === probabilities[likeliest] ? "No action was likelier." : "A likelier action lost the draw.";
}

function chances(history, actions) {
  if (!history.length) return empty("This condition has not held yet.");
  return chart({
    label: "The chance of each action over the search’s time",
    height: 170,
    yRange: [0, 1],
    yText: percent,
    lines: actions.map((action, index) => ({
      tone: seriesTone(index),
      points: history.map(([seconds, probabilities]) => [seconds, probabilities[action] ?? 0]),
    })),
    legend: actions.map((action, index) => [actionName(action), seriesTone(index)]),
  });
}
