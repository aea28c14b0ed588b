// The sequence diagram. Only the rows in sight exist as elements.

import { byId, html, isNarrow, isStale, redraw } from "./dom.js";
import { duration, toneOf } from "./words.js";

const ROW = 32, NARROW_ROW_OF_WORDS = 58, SPARE_ROWS = 6;
const OPENINGS = new Set(["request", "query-ref", "subscribe", "cancel", "cfp", "accept-proposal", "reject-proposal"]);

export class Diagram {
  #scroller = byId("scroller");
  #rows = [];
  #lanes = new Map();
  #laneCount = 1;
  #elements = new Map();
  #began = 0;
  #chosen = null;
  #isGrouped = false;
  #isFollowing = true;
  #top = 0;
  #isInWords = false;
  #rowHeight = ROW;
  #onChoose;

  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#scroller.addEventListener("scroll", () => this.#scrolled(), { passive: true });
    this.#scroller.addEventListener("keydown", (event) => this.#pressed(event));
    byId("to-latest").addEventListener("click", () => {
      this.#isFollowing = true;
      this.#scroller.focus();
      this.paint();
    });
    new ResizeObserver(() => this.paint()).observe(this.#scroller);
  }

  setLanes(lanes, began, isInWords) {
    const rowHeight = isInWords && isNarrow() ? NARROW_ROW_OF_WORDS : ROW;
    const shape = lanes.map(({ name, agents, isGone }) => [name, isGone, agents.map(({ address, standing }) => [address, standing])]);
    if (!isStale(byId("lanes"), [shape, began, isInWords, rowHeight])) return;
    const index = this.#top / this.#rowHeight;
    [this.#began, this.#isInWords, this.#rowHeight] = [began, isInWords, rowHeight];
    this.#laneCount = Math.max(1, lanes.length);
    this.#lanes = new Map(lanes.flatMap(({ agents, isShared }, place) => agents.map(({ address, name }) => [address, { index: place, name, isShared }])));
    const diagram = byId("diagram");
    diagram.style.setProperty("--lanes", isInWords ? 1 : this.#laneCount);
    diagram.style.setProperty("--row", `${rowHeight}px`);
    diagram.classList.toggle("in-words", isInWords);
    const headings = lanes.map(({ name, agents, isGone }) =>
      html("b", { class: isGone && "gone", title: agents.map((agent) => `${agent.name}: ${agent.standing}`).join("\n") },
        name, agents.length === 1 && agents[0].standing !== "active" && html("small", null, agents[0].standing)));
    redraw(byId("lanes"), lanes.length > 0 && [html("span", null, "Seconds"), headings, html("span", { title: "From a question to its answer" }, "Latency")]);
    redraw(byId("lifelines"), html("span"), lanes.map(({ isGone }) => html("i", { class: isGone && "gone" })));
    this.#resize();
    this.#scrollTo(index * rowHeight);
    this.#forget();
  }

  setRows(rows, { isGrouped, isMoving, isAfresh }) {
    const index = Math.floor(this.#top / this.#rowHeight), anchor = this.#rows[index];
    this.#rows = rows;
    this.#isGrouped = isGrouped;
    this.#resize();
    if (isAfresh) this.#isFollowing = isMoving;
    if (!isMoving) this.#isFollowing = false;
    // What is being read stays where it is, though rows come and go above it.
    if (isAfresh) this.#scrollTo(0);
    else if (!this.#isFollowing && anchor && rows[index] !== anchor) {
      this.#scrollTo(Math.max(0, rows.indexOf(anchor)) * this.#rowHeight + (this.#top % this.#rowHeight));
    }
  }

  paint() {
    const scroller = this.#scroller, rows = this.#rows;
    if (!scroller.clientHeight) return;
    if (this.#isFollowing) this.#scrollTo(scroller.scrollHeight);
    const first = Math.max(0, Math.floor(scroller.scrollTop / this.#rowHeight) - SPARE_ROWS);
    const end = Math.min(rows.length, first + Math.ceil(scroller.clientHeight / this.#rowHeight) + 2 * SPARE_ROWS);
    const before = this.#elements;
    this.#elements = new Map();
    let previous = null;
    for (let index = first; index < end; index++) {
      const row = rows[index], element = before.get(row) ?? this.#element(row);
      before.delete(row);
      this.#elements.set(row, element);
      if (!element.isConnected) previous ? previous.after(element) : byId("rows").prepend(element);
      previous = element;
      element.style.top = `${index * this.#rowHeight}px`;
      element.classList.toggle("opens-group", this.#isGrouped && rows[index - 1]?.conversation !== row.conversation);
      element.classList.toggle("related", row.conversation === this.#chosen?.conversation);
      element.ariaSelected = row.id === this.#chosen?.id;
    }
    before.forEach((element) => element.remove());
    byId("to-latest").hidden = this.#isAtEnd();
  }

  close() {
    this.#choose(null);
    this.#scroller.focus();
  }

  #resize() {
    byId("sheet").style.height = `${this.#rows.length * this.#rowHeight + 8}px`;
  }

  #forget() {
    this.#elements.clear();
    redraw(byId("rows"));
  }

  #scrollTo(top) {
    this.#scroller.scrollTop = top;
    this.#top = this.#scroller.scrollTop;
  }

  #isAtEnd() {
    const { scrollHeight, scrollTop, clientHeight } = this.#scroller;
    return scrollHeight - scrollTop - clientHeight < this.#rowHeight / 2;
  }

  #scrolled() {
    if (this.#scroller.scrollTop !== this.#top) this.#isFollowing = this.#isAtEnd();
    this.#top = this.#scroller.scrollTop;
    this.paint();
  }

  #pressed(event) {
    const rows = this.#rows, { clientHeight } = this.#scroller;
    const page = Math.floor((clientHeight - byId("lanes").offsetHeight) / this.#rowHeight);
    const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity, Enter: 0 }[event.key];
    if (event.key === "Escape") this.close();
    if (step === undefined || !rows.length) return;
    event.preventDefault();
    const from = rows.findIndex((row) => row.id === this.#chosen?.id);
    const wanted = from < 0 && Number.isFinite(step) ? Math.ceil(this.#top / this.#rowHeight) : from + step;
    const index = Math.max(0, Math.min(rows.length - 1, wanted));
    this.#scrollTo(Math.min(index * this.#rowHeight, Math.max(this.#top, (index + 1) * this.#rowHeight + byId("lanes").offsetHeight - clientHeight)));
    this.#choose(rows[index]);
  }

  #choose(row) {
    this.#chosen = row;
    if (row) {
      this.#isFollowing = false;
      this.#scroller.setAttribute("aria-activedescendant", `message-${row.id}`);
    } else this.#scroller.removeAttribute("aria-activedescendant");
    this.#onChoose(row);
    this.paint();
  }

  #element(row) {
    const nowhere = { index: 0, name: "" };
    const from = this.#lanes.get(row.sender) ?? nowhere, to = this.#lanes.get(row.receiver) ?? nowhere;
    return html("div", {
      class: "row",
      id: `message-${row.id}`,
      role: "option",
      title: row.sentence,
      "aria-label": `${from.name} to ${to.name}: ${row.performative} ${row.summary}`,
      "data-tone": toneOf(row.performative),
      // Not a click: in a live diagram the row would have moved before the button came up.
      pointerdown: ({ pointerType }) => pointerType === "mouse" && this.#choose(row),
      click: () => this.#chosen !== row && this.#choose(row),
    },
      html("span", null, (row.time - this.#began).toFixed(3)),
      this.#isInWords ? html("p", { class: "sentence" }, html("b", null, row.performative), ` ${row.sentence}`) : this.#arrow(row, from, to),
      html("span", { class: "latency" }, row.latency === null ? "" : duration(row.latency)));
  }

  #arrow(row, from, to) {
    const lanes = this.#laneCount, left = Math.min(from.index, to.index), span = Math.abs(from.index - to.index);
    const kind = [
      "arrow",
      to.index <= from.index && "leftward",
      !span && "loop",
      !OPENINGS.has(row.performative) && "answer",
      left === 0 ? "at-left" : left + span === lanes - 1 && "at-right", // a long label must not run off the side
    ];
    const place = { left: `${(100 * (left + 0.5)) / lanes}%`, width: `${(100 * Math.max(span, 0.2)) / lanes}%` };
    const within = [from.isShared && `from ${from.name}`, to.isShared && `to ${to.name}`].filter(Boolean).join(" ");
    return html("div", { class: "track" },
      html("div", { class: kind.filter(Boolean).join(" "), style: place },
        html("div", { class: "label" }, html("b", null, row.performative), ` ${row.summary}`, within && html("i", null, ` ${within}`))));
  }
}
