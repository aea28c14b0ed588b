// A message's text with its long arrays folded. A click unfolds one.

import { html } from "./dom.js";
import { counted } from "./words.js";

const NUMBERS = String.raw`\[[-+\d.,e\s]`;
const ROWS = String.raw`\[\s*(?:${NUMBERS}*\],?\s*){3,}\]`, ROW = String.raw`${NUMBERS}{60,}\]`, DATA = "[A-Za-z0-9+/=]{200,}";
const LONG = new RegExp(`(${ROWS}|${ROW}|${DATA})`), ONE_ROW = new RegExp(`(${ROW})`);

function label(text) {
  if (!text.startsWith("[")) return `${text.slice(0, 12)}… ${counted(text.length, "character")}`;
  const rows = text.split("[").length - 2, numbers = text.slice(1, -1).split(",");
  return rows ? `[${counted(rows, "row")} of numbers]` : `[${numbers.slice(0, 3).join(",")}, … ${counted(numbers.length, "number")}]`;
}

export function folded(text, pattern = LONG) {
  return text.split(pattern).map((part, index) => {
    if (index % 2 === 0) return part;
    const unfold = ({ target }) => target.replaceWith(...(part.lastIndexOf("[") > 0 ? folded(part, ONE_ROW) : [part]));
    return html("button", { class: "fold", title: "Unfold", click: unfold }, label(part));
  });
}
