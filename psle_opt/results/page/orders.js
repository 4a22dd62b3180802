// What the page of a plan of orders adds to script.js, which calls `orderParts` once it has the plan.
"use strict";

function orderParts({ job, begins, free, due, tardiness, red, grey }) {
  const MAX_DUE_MARKS = 40; // on one lane; more could not be told apart
  const { texts } = plan;

  const isLate = (piece) => tardiness[piece] > 0;
  const hasDue = (piece) => due[piece] !== null;
  const begin = (piece) => begins[piece], freeAt = (piece) => free[piece];
  const start = (piece) => plan.start[piece], end = (piece) => plan.end[piece];

  const timePerPixel = () => (view.x[1] - view.x[0]) / (0.85 * chart.clientWidth);

  /** The lines that a piece's tooltip gains. */
  function details(piece) {
    const stated = ["family", "units", "weight", "release", "waiting", "setup"]
      .filter((field) => texts[field]?.[piece] && (field === "family" || texts[field][piece] !== "0"));
    const lines = stated.map((field) => `${field} ${texts[field][piece]}`);
    return texts.due?.[piece] ? [...lines, dueText(piece)] : lines;
  }

  function dueText(piece) {
    const verdict = isLate(piece) ? `late by ${texts.tardiness[piece]}` : "on time";
    return `due ${texts.due[piece]}: ${verdict}`;
  }

  /** The stretches [machine, left, right] that pieces cover in the view. Thin ones in a row merge. */
  function stretches(chosen, from, to, pixel) {
    const found = [];
    for (const piece of chosen) {
      const left = Math.max(from(piece), view.x[0]), right = Math.min(to(piece), view.x[1]);
      const last = found.at(-1), machine = plan.machine[piece];
      if (right <= left) continue;
      const isThin = right - left < 10 * pixel;
      const joins = last?.[0] === machine && isThin && left - last[2] < pixel / 4;
      if (joins) last[2] = right;
      else found.push([machine, left, right - (isThin ? 0 : pixel)]);
    }
    return found;
  }

  /** One path for all the boxes of a kind, which stays quick with any number of pieces. */
  function shape(name, found, outline, style) {
    const path = found.map(([machine, left, right]) => outline(machine, left, right)).join("");
    const legend = name ? { name: escaped(shortened(name, MAX_NAME)), showlegend: true } : {};
    return path ? [{ type: "path", path, layer: "below", line: { width: 0 }, ...legend, ...style }] : [];
  }
  const box = (top, bottom) => (y, left, right) =>
    `M${left},${y + top}L${right},${y + top}L${right},${y + bottom}L${left},${y + bottom}Z`;
  const line = (y, left, right) => `M${left},${y}L${right},${y}`;

  function shapes(seen, lanePixels, timeOff) {
    const pixel = timePerPixel();
    const groups = coloring(), byColor = new Map();
    for (const color of groups ? plan.colors.palette : BLUES) byColor.set(color, []);
    for (const piece of seen) byColor.get(colorOf(piece, plan.position[piece] - 1, groups)).push(piece);
    const bars = [...byColor].flatMap(([fillcolor, own], group) =>
      shape(groups?.names[group], stretches(own, begin, end, pixel), box(-HALF_HEIGHT, HALF_HEIGHT), { fillcolor }));
    const underline = box(HALF_HEIGHT, HALF_HEIGHT + Math.min(5 / lanePixels, 0.17));
    const waits = stretches(seen, freeAt, start, pixel), late = stretches(seen.filter(isLate), start, end, pixel);
    const dotted = { color: grey, width: 2, dash: "dot" };
    // The legend draws any path as a blob, so a line of no length stands in for these two.
    const key = (name, found, style) => (found.length
      ? [{ type: "line", x0: view.x[0], x1: view.x[0], y0: 1, y1: 1, line: style, name, showlegend: true }] : []);
    return [
      ...bars,
      ...shape("setup", stretches(seen, start, begin, pixel), box(-HALF_HEIGHT / 2, HALF_HEIGHT / 2), { fillcolor: grey }),
      ...shape("", waits, line, { line: dotted }),
      ...timeOff,
      ...shape("", late, underline, { fillcolor: red, line: { color: red, width: 0.5 } }),
      ...key("waiting", waits, dotted),
      ...key("late (underlined)", late, { color: red, width: 4 }),
    ];
  }

  /** For each job on a lane, its last piece there. A crowded lane keeps the late and the marked. */
  function dueMarks(machines, lanePixels) {
    const isMarked = new Set(marked), isInView = (time) => time >= view.x[0] && time <= view.x[1];
    let isCrowded = false;
    const chosen = machines.flatMap((machine) => {
      const inView = lanes[machine - 1].filter((piece) => hasDue(piece) && isInView(due[piece]));
      const own = [...new Map(inView.map((piece) => [job[piece], piece])).values()];
      const most = lanePixels < NAME_PIXELS ? 0 : MAX_DUE_MARKS;
      if (own.length <= most) return own;
      isCrowded = true;
      const found = own.filter((piece) => isMarked.has(piece)).slice(0, MAX_DUE_MARKS);
      const late = own.filter(isLate);
      return late.length <= most ? [...new Set([...late, ...found])] : found;
    });
    return { chosen, isCrowded };
  }

  /** By piece, its job's name, where that fits between its triangle and the next on the lane. */
  function dueLabels(chosen, lanePixels) {
    const sorted = [...chosen].sort((a, b) => plan.machine[a] - plan.machine[b] || due[a] - due[b]);
    return new Map(sorted.map((piece, at) => {
      const next = sorted[at + 1], name = shortened(plan.name[piece], 16);
      const limit = plan.machine[next] === plan.machine[piece] ? due[next] : view.x[1];
      const room = (limit - due[piece]) / timePerPixel() - 12;
      return [piece, lanePixels >= 3 * NAME_PIXELS && room >= name.length * LETTER_PIXELS ? escaped(name) : ""];
    }));
  }

  function dueTrace(name, chosen, color, fill, labels, lanePixels) {
    const tooltip = (piece) => `<b>${escaped(shortened(plan.name[piece], MAX_HOVER_NAME))}</b><br>${dueText(piece)}`;
    return {
      type: "scatter", mode: "markers+text", name, showlegend: chosen.length > 0, legendrank: 2000, cliponaxis: false,
      text: chosen.map((piece) => labels.get(piece)), textposition: "middle right", textfont: { size: 10, color: grey },
      x: chosen.map((piece) => due[piece]),
      y: chosen.map((piece) => plan.machine[piece] - HALF_HEIGHT - Math.min(6 / lanePixels, 0.15)),
      marker: { symbol: "triangle-down", size: 10, color: fill, line: { color, width: 1 } },
      hovertext: chosen.map(tooltip), hoverinfo: "text",
    };
  }

  /** The shapes and traces of these machines' lanes, and a note on what they leave out. Time off veils the bars. */
  function paint(machines, lanePixels, timeOff) {
    const seen = machines.flatMap((machine) =>
      lanes[machine - 1].filter((piece) => end(piece) > view.x[0] && freeAt(piece) < view.x[1]));
    const { chosen, isCrowded } = dueMarks(machines, lanePixels);
    const labels = dueLabels(chosen, lanePixels);
    return {
      shapes: shapes(seen, lanePixels, timeOff),
      traces: [
        dueTrace("due, met", chosen.filter((piece) => !isLate(piece)), INK, "white", labels, lanePixels),
        dueTrace("due, missed", chosen.filter(isLate), red, red, labels, lanePixels),
      ],
      note: isCrowded && "More due times show as you zoom in or search.",
    };
  }

  const isRoomy = pieces.length <= MAX_DUE_MARKS * teamSize; // or else few due times are marked
  const isNear = (piece) => isRoomy && hasDue(piece) && due[piece] <= plan.axis.limit;
  return {
    begin, details, isLate, paint,
    horizon: pieces.filter(isNear).reduce((last, piece) => Math.max(last, due[piece]), plan.axis.finish),
    latestFirst: pieces.filter(isLate).sort((one, other) => tardiness[other] - tardiness[one]),
    batchesOf: (piece) => [piece, ...pieces.filter((other) => other !== piece && job[other] === job[piece])],
  };
}

// Behind the units of a job that runs for days stands a bar, to the scale of its best day.
for (const table of document.querySelectorAll("#daily table")) {
  const column = [...table.tHead.rows[0].cells].findIndex((cell) => cell.textContent === "units");
  const cells = [...table.tBodies[0].rows].map((row) => row.cells[column]);
  const units = cells.map((cell) => Number(cell.textContent.replaceAll(",", "")));
  for (const [first, stop] of JSON.parse(table.parentElement.dataset.ramps)) {
    const most = Math.max(1, ...units.slice(first, stop));
    for (let row = first; row < stop; row++) cells[row].style.setProperty("--share", `${(100 * units[row]) / most}%`);
  }
}

