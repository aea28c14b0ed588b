// Which agents are drawn, and which share a lane. The diagram and the Society view both follow this.

import { byId, drawFrom, hint, html } from "./dom.js";
import { refresh, session } from "./session.js";

const MOST_LANES = 11;
// Every submission brings a new client, so those who only visit always share a lane.
const VISITORS = new Set(["client", "inspector"]);

const choice = { hidden: new Set(), folded: new Map(), foldsIslands: false, hidesGone: false };

export const isGone = ({ standing }) => standing === "left" || standing === "lost";
export const isVisitor = ({ role }) => VISITORS.has(role);
export const isHidden = (agent) => choice.hidden.has(agent.address) || (choice.hidesGone && isGone(agent) && !isVisitor(agent));
const byRole = (agents) => Map.groupBy(agents, ({ role }) => role);

/** Unless the viewer has said otherwise, the largest roles are folded until the rest fit. */
function foldedRoles(agents) {
  const roles = [...byRole(agents)].sort(([, first], [, second]) => second.length - first.length);
  const folded = new Set(roles.map(([role]) => role).filter((role) => VISITORS.has(role) || choice.folded.get(role)));
  const width = () => roles.reduce((sum, [role, own]) => sum + (folded.has(role) ? 1 : own.length), 0);
  for (const [role, own] of roles) {
    if (width() > MOST_LANES && own.length > 1 && !choice.folded.has(role)) folded.add(role);
  }
  return folded;
}

/** From left to right, each {name, agents, isShared, isGone}. */
export function lanesOf(agents) {
  const shown = agents.filter((agent) => !isHidden(agent));
  const isOnIsland = ({ island }) => choice.foldsIslands && island !== null;
  const folded = foldedRoles(shown.filter((agent) => !isOnIsland(agent)));
  const groupOf = (agent) => (isOnIsland(agent) ? `island ${agent.island}` : folded.has(agent.role) ? agent.role : agent.address);
  return [...Map.groupBy(shown, groupOf)].map(([group, own]) => {
    const isShared = own.length > 1, present = own.filter((agent) => !isGone(agent)).length;
    // An island's number is not its leader's, so the lane is named after the leader.
    const title = isOnIsland(own[0]) ? `team of ${own[0].name}` : group || "others";
    const name = !isShared ? own[0].name : isVisitor(own[0]) ? `${group}s` : `${title} ×${present}`;
    return { name, agents: own, isShared, isGone: !present };
  });
}

function check(text, isChecked, change, key = text) {
  const changed = ({ target }) => {
    change(target.checked);
    session.draw();
    refresh();
  };
  return html("label", { class: "check" }, html("input", { type: "checkbox", checked: isChecked, "data-key": key, change: changed }), text);
}

function roleChoices(role, own, folded) {
  const setShown = (agents) => (isShown) => agents.forEach(({ address }) => choice.hidden[isShown ? "delete" : "add"](address));
  const isShown = ({ address }) => !choice.hidden.has(address), isMany = own.length > 1 && !VISITORS.has(role);
  return html("section", null,
    html("div", { class: "actions" },
      check(isMany || VISITORS.has(role) ? role || "others" : own[0].name, own.some(isShown), setShown(own), `role ${role}`),
      isMany && check(`Fold ${role || "them"} into one lane`, folded.has(role), (isFolded) => choice.folded.set(role, isFolded))),
    isMany && html("div", { class: "members" },
      own.map((agent) => check(isGone(agent) ? `${agent.name} (${agent.standing})` : agent.name, isShown(agent), setShown([agent]), agent.address))));
}

export function drawLaneMenu() {
  const menu = byId("lane-menu"), { agents } = session.state;
  if (!menu.matches(":popover-open")) return;
  drawFrom(menu, [agents, [...choice.hidden], [...choice.folded], choice], () => {
    const folded = foldedRoles(agents.filter((agent) => !isHidden(agent)));
    return [
      html("div", { class: "actions" }, html("h2", null, "Lanes"), html("button", { class: "quiet", popovertarget: "lane-menu" }, "Close")),
      hint("An agent that is not ticked is left out, with its messages."),
      check("Hide agents that have left or are lost", choice.hidesGone, (hides) => (choice.hidesGone = hides)),
      agents.some(({ island }) => island !== null) && check("Fold each island into one lane", choice.foldsIslands, (folds) => (choice.foldsIslands = folds)),
      [...byRole(agents)].map(([role, own]) => roleChoices(role, own, folded)),
    ];
  });
}

byId("lane-menu").addEventListener("toggle", () => session.draw());
