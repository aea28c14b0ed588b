// An assignment drawn on its locations' coordinates.

import { svg } from "./dom.js";

const WIDTH = 1100, TALLEST = 560, WIDEST_TILE = 140, LETTER = 7.4, TILE_SHARE = 0.8;

/** The largest square, in the coordinates' units, that each point can have to itself. */
function cellSize(points) {
  let least = Infinity;
  points.forEach(([x1, y1], index) => {
    for (let other = 0; other < index; other++) {
      const apart = Math.max(Math.abs(x1 - points[other][0]), Math.abs(y1 - points[other][1]));
      if (apart) least = Math.min(least, apart);
    }
  });
  return Number.isFinite(least) ? least : 1;
}

function fit(coordinates) {
  const points = coordinates.map(([x, y = 0]) => [x, -y]), cell = cellSize(points);
  const low = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])));
  const span = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])) - low[axis]);
  const scale = Math.min(WIDTH / (span[0] + cell), TALLEST / (span[1] + cell), WIDEST_TILE / cell);
  const side = Math.max(8, cell * scale), left = (WIDTH - span[0] * scale) / 2;
  const centres = points.map(([x, y]) => [left + (x - low[0]) * scale, side / 2 + (y - low[1]) * scale]);
  return { centres, side: side * TILE_SHARE, height: span[1] * scale + side };
}

const clipped = (text, letters) => (text.length > letters ? `${text.slice(0, letters - 1)}…` : text);

function twoLines(text, letters) {
  const cut = text.length > letters ? text.lastIndexOf(" ", letters) : -1;
  return (cut > 0 ? [text.slice(0, cut), text.slice(cut + 1)] : [text]).map((line) => clipped(line, letters));
}

const fitted = new WeakMap();

export function plan(problem, assignment) {
  if (!fitted.has(problem)) fitted.set(problem, fit(problem.coordinates));
  const { centres, side, height } = fitted.get(problem);
  const tall = Math.min(side, 58), letters = Math.floor(side / LETTER);
  const occupants = new Map(assignment.map((location, facility) => [location, facility]));

  const flows = problem.flows.filter((pair) => pair[1] < assignment.length).map(([from, to, amount]) => {
    const [x1, y1] = centres[assignment[from]], [x2, y2] = centres[assignment[to]];
    const bend = `${(x1 + x2) / 2 - (y2 - y1) / 5} ${(y1 + y2) / 2 + (x2 - x1) / 5}`;
    return svg("path", { class: "flow", d: `M${x1} ${y1}Q${bend} ${x2} ${y2}`, "stroke-width": 0.7 + (7 * amount) / problem.flows[0][2] });
  });
  const tiles = centres.map(([x, y], location) => {
    const facility = occupants.get(location), place = problem.locations?.[location] ?? String(location);
    const name = problem.facilities?.[facility] ?? facility?.toString();
    const kind = name === undefined ? "tile spare" : problem.fixed.includes(facility) ? "tile fixed" : "tile";
    const lines = letters < 2 || name === undefined ? [] : tall < 50 ? [clipped(name, letters)] : twoLines(name, letters);
    const top = tall < 50 ? y + 4 : y + 4 - 7 * lines.length;
    return svg("g", { class: kind },
      svg("title", null, `${name ?? "Nothing"} at ${place}`),
      svg("rect", { x: x - side / 2, y: y - tall / 2, width: side, height: tall, rx: Math.min(6, side / 4) }),
      lines.map((line, index) => svg("text", { class: "facility", x, y: top + 14 * index }, line)),
      tall >= 50 && svg("text", { x, y: top + 14 * lines.length }, clipped(place, letters + 2)));
  });
  return svg("svg", { class: "plan", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": "The best layout" }, flows, tiles);
}
