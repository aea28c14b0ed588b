// Choosing a view.

import { byId } from "./dom.js";
import { refresh, session } from "./session.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const viewOf = (tab) => tab.getAttribute("aria-controls");
export const shownTabs = () => tabs.filter((tab) => !tab.hidden);

export function show(view) {
  session.view = view;
  for (const tab of tabs) {
    const isChosen = viewOf(tab) === view;
    tab.setAttribute("aria-selected", isChosen);
    tab.tabIndex = isChosen ? 0 : -1;
    byId(viewOf(tab)).hidden = !isChosen;
    if (isChosen) tab.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  session.draw();
  refresh();
}

for (const tab of tabs) {
  tab.addEventListener("click", () => show(viewOf(tab)));
  tab.addEventListener("keydown", ({ key }) => {
    const shown = shownTabs(), step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const next = step && shown.at((shown.indexOf(tab) + step) % shown.length);
    next?.focus();
    next?.click();
  });
}
