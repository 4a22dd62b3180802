// The chart, the search and the list of a plan's page. A piece is an index into the plan's arrays.
"use strict";

const MAX_BARS = 1500; // each bar is an SVG element, so past this many the short ones merge
const MAX_LISTED = 200;
const MAX_MARKED = 500;
const LANES_IN_VIEW = 25; // a larger team can be zoomed by machine too
const CLEAR_LINKS = 12; // more arrows than this are drawn faint, or they would hide the bars
const HALF_HEIGHT = 0.33;
const LANE_PIXELS = 60, THIN_PIXELS = 6, MAX_CHART_PIXELS = 600, NAME_PIXELS = 16, LETTER_PIXELS = 7;
const MAX_NAME = 28, MAX_HOVER_NAME = 80;
const BLUES = ["#a9cbe8", "#7fb0d9"], PEACH = "#fbb573", ORANGE = "#e8710a";
const INK = "#1c2733", GREEN = "#17803d", MARK = "#c2185b";
const RULES = [{ color: INK, width: 1 }, { color: GREEN, width: 2, dash: "dot" }]; // the last end, and its bound

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
const chart = byId("chart"), search = byId("search");
const teamSize = plan.machines.length;
const pieces = plan.name.map((_, piece) => piece);
const lanes = plan.machines.map(() => []);
for (const piece of pieces) lanes[plan.machine[piece] - 1].push(piece);
const parts = new Map(plan.splits.flatMap(([head, tail]) => [
  [head, { kind: "head", other: tail }],
  [tail, { kind: "tail", other: head }],
]));
const orders = plan.orders && orderParts(plan.orders); // from orders.js, which only their pages hold
const { origin: opening, finish } = plan.axis;
const horizon = (orders?.horizon ?? finish) - opening;
const topEdge = orders ? 0.35 : 0.5; // due times stand above the first lane
const wholeView = () => ({ x: [opening - 0.005 * horizon, opening + 1.01 * horizon], y: [teamSize + 0.5, topEdge] });
let view = wholeView(), marked = [];

// ---- Words

/** Plotly reads tags and entities in every label, so users' text must pass through this. */
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const machineOf = (piece) => plan.machines[plan.machine[piece] - 1];
const suffix = (piece) => (parts.has(piece) ? ` (${parts.get(piece).kind})` : "");

function shortened(text, width) {
  const letters = [...text];
  if (letters.length <= width) return text;
  const kept = Math.floor((width - 1) / 2);
  return `${letters.slice(0, width - 1 - kept).join("")}…${letters.slice(letters.length - kept).join("")}`;
}

function hoverText([first, last]) {
  const brief = (text) => escaped(shortened(text, MAX_HOVER_NAME));
  const name = (piece) => `<b>${brief(plan.name[piece])}</b>${suffix(piece)}`;
  const machine = brief(machineOf(first));
  const times = `${plan.texts.start[first]} to ${plan.texts.end[last]}`;
  if (first !== last) {
    const positions = `${machine}, positions ${plan.position[first]}–${plan.position[last]}`;
    const hint = `${counted(last - first + 1, orders ? "piece" : "job")}: zoom in to see each`;
    return [`${name(first)} … ${name(last)}`, positions, times, hint].join("<br>");
  }
  const lines = [name(first), `${machine}, position ${plan.position[first]}`, times];
  lines.push(`amount ${plan.texts.amount[first]}`, ...(orders?.details(first).map(brief) ?? []));
  if (parts.has(first)) {
    const { other } = parts.get(first);
    lines.push(`its ${parts.get(other).kind} is on ${brief(machineOf(other))}`);
  }
  return lines.join("<br>");
}

// ---- The chart

/** The chosen way to colour: each piece's group and the groups' names. Undefined for none. */
const coloring = () => plan.colors?.[byId("color").value];

/** The colour of a piece's group, or without groups the shade whose turn it is. */
function colorOf(piece, turn, groups) {
  return groups ? plan.colors.palette[groups.group[piece] % plan.colors.palette.length] : BLUES[turn % 2];
}

function machinesInView() {
  const first = Math.max(1, Math.round(Math.min(...view.y)));
  const last = Math.min(teamSize, Math.ceil(Math.max(...view.y) - 0.5));
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

/** The bars in view, each as its first and last piece. Short whole jobs merge if there are too many. */
function barsInView(machines) {
  const [from, to] = view.x;
  const seen = machines.map((machine) =>
    lanes[machine - 1].filter((piece) => plan.end[piece] > from && plan.start[piece] < to));
  const count = seen.reduce((sum, lane) => sum + lane.length, 0);
  const longest = count > MAX_BARS ? (to - from) * Math.max(machines.length / MAX_BARS, 0.01) : -1;
  return seen.flatMap((lane) => {
    const bars = [];
    for (const piece of lane) {
      const bar = bars.at(-1);
      const joins = bar && !parts.has(piece) && !parts.has(bar[0]);
      if (joins && plan.end[piece] - plan.start[bar[0]] <= longest) bar[1] = piece;
      else bars.push([piece, piece]);
    }
    return bars;
  });
}

function barTrace(bars, lanePixels, marker) {
  const pixelsPerTime = (0.85 * chart.clientWidth) / (view.x[1] - view.x[0]);
  // Bars are cut to the view, since plotly puts a label at a bar's middle and a tooltip at its end.
  const left = ([first]) => Math.max(orders?.begin(first) ?? plan.start[first], view.x[0]);
  const length = (bar) => Math.max(Math.min(plan.end[bar[1]], view.x[1]) - left(bar), 0);
  const label = ([first, last]) => {
    const room = Math.floor((length([first, last]) * pixelsPerTime) / LETTER_PIXELS);
    if (orders && first !== last) return "";
    const text = first === last ? plan.name[first] : counted(last - first + 1, "job");
    const fits = lanePixels >= NAME_PIXELS && room >= Math.min(text.length, 8);
    return fits ? escaped(shortened(text, room)) : "";
  };
  return {
    type: "bar", orientation: "h", width: 2 * HALF_HEIGHT, marker,
    y: bars.map(([first]) => plan.machine[first]),
    base: bars.map(left), x: bars.map(length),
    text: bars.map(label), textposition: "inside", insidetextanchor: "middle", textangle: 0,
    textfont: { color: INK },
    hovertext: bars.map(hoverText), hoverinfo: "text",
  };
}

const middle = (piece) => (plan.start[piece] + plan.end[piece]) / 2;

/** Arrows from heads to tails. Each runs along the gap beside its head, so no two share a track. */
function linkTrace(splits, color, opacity) {
  const x = [], y = [];
  for (const [head, tail] of splits) {
    const from = plan.machine[head], to = plan.machine[tail], way = Math.sign(to - from);
    x.push(middle(head), middle(head), middle(tail), middle(tail), null);
    y.push(from + way * HALF_HEIGHT, from + way * 0.43, from + way * 0.43, to - way * HALF_HEIGHT, null);
  }
  const size = x.map((_, point) => (point % 5 === 3 ? 9 : 0));
  return {
    type: "scatter", x, y, opacity, hoverinfo: "skip", line: { color, width: 1.5, backoff: 0 },
    mode: splits.length > CLEAR_LINKS ? "lines" : "lines+markers",
    marker: { symbol: "arrow", angleref: "previous", size, color, opacity: 1, line: { width: 0 } },
  };
}

function traces(machines, bars, lanePixels) {
  const isThin = lanePixels < THIN_PIXELS;
  const whole = bars.filter(([first]) => !parts.has(first));
  const shown = new Set(machines), isMarked = new Set(marked);
  const links = plan.splits.filter((split) => split.some((piece) => shown.has(plan.machine[piece])));
  // Orders are painted piece by piece beneath the bars, which then only hold labels and tooltips.
  const groups = coloring();
  const color = orders ? "rgba(0, 0, 0, 0)" : whole.map(([first], bar) => colorOf(first, bar, groups));
  return [
    barTrace(whole, lanePixels, { color, line: { width: 0 } }),
    barTrace(bars.filter(([first]) => parts.has(first)), lanePixels, {
      color: isThin ? ORANGE : PEACH, line: { color: ORANGE, width: isThin ? 0 : 1.5 },
    }),
    linkTrace(isThin && links.length > CLEAR_LINKS ? [] : links, ORANGE, Math.min(1, CLEAR_LINKS / links.length)),
    linkTrace(links.filter(([head, tail]) => isMarked.has(head) || isMarked.has(tail)), MARK, 1),
    {
      ...barTrace(marked.map((piece) => [piece, piece]), 0, {
        color: "rgba(194, 24, 91, 0.12)", line: { color: MARK, width: 2.5 },
      }),
      name: "found", hoverinfo: "skip",
    },
  ];
}

function draw() {
  const height = Math.min(LANE_PIXELS * Math.max(teamSize, 3), MAX_CHART_PIXELS);
  const machines = machinesInView(), lanePixels = height / Math.abs(view.y[0] - view.y[1]);
  const step = Math.ceil(NAME_PIXELS / lanePixels);
  const named = machines.filter((_, index) => index % step === 0);
  const width = 0.85 * chart.clientWidth;
  const rule = ([name, time], at) => ({
    type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1, line: RULES[at], name, showlegend: true,
  });
  const layout = {
    dragmode: chart.layout?.dragmode ?? "zoom",
    height: height + 90, margin: { t: 45, b: 45, l: 40, r: 10 }, barmode: "overlay",
    font: { family: "system-ui, sans-serif", color: INK },
    hovermode: "closest", hoverlabel: { bgcolor: "white", align: "left", font: { color: INK } },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: timeAxis(plan.axis, view.x, width),
    yaxis: {
      range: [...view.y], fixedrange: teamSize <= LANES_IN_VIEW, showgrid: false, zeroline: false,
      automargin: true, ticklabelstandoff: 6, tickvals: named,
      ticktext: named.map((machine) => escaped(shortened(plan.machines[machine - 1], MAX_NAME))),
    },
    shapes: plan.rules.map(rule),
  };
  const stride = Math.ceil(1 / lanePixels); // no more lanes than there are rows of pixels
  const drawn = machines.filter((_, index) => index % stride === 0), bars = barsInView(drawn);
  const timeOff = timeOffShapes(plan.axis, view, width, orders ? "below" : "above");
  const painted = orders?.paint(drawn, lanePixels, timeOff) ?? { shapes: timeOff, traces: [] };
  layout.shapes.unshift(...painted.shapes);
  byId("merged").textContent = [
    bars.some(([first, last]) => first !== last)
      && `Short ${orders ? "pieces share a tooltip" : "jobs share a bar"} until you zoom in.`,
    painted.note,
    stride > 1 && `Only one machine in ${stride} is drawn until you zoom in.`,
  ].filter(Boolean).join(" ");
  const data = traces(machines, bars, lanePixels).map((trace) => ({ ...trace, showlegend: false }));
  return Plotly.react(chart, [...data, ...painted.traces], layout, {
    responsive: true, displaylogo: false, displayModeBar: true, doubleClick: false, showTips: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
    toImageButtonOptions: { filename: "plan" },
  });
}

function showAll() {
  view = wholeView();
  draw();
}

/** Mark a piece and any other part or batch of its job, and zoom until its name can be read. */
function zoomTo(piece) {
  marked = parts.has(piece) ? [piece, parts.get(piece).other] : [piece];
  if (orders) marked = orders.batchesOf(piece).slice(0, MAX_MARKED);
  view = wholeView();
  const reach = 6 * Math.max(plan.end[piece] - plan.start[piece], 1e-9 * finish);
  view.x = [Math.max(view.x[0], middle(piece) - reach), Math.min(view.x[1], middle(piece) + reach)];
  if (teamSize > LANES_IN_VIEW) {
    const above = plan.machine[piece] - Math.ceil(LANES_IN_VIEW / 2);
    const top = Math.min(Math.max(above, 0), teamSize - LANES_IN_VIEW) + 0.5;
    view.y = [top + LANES_IN_VIEW, top];
  }
  draw();
  chart.scrollIntoView({ block: "nearest" });
}

// ---- The search and the list

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const jobKeys = plan.name.map(folded), machineKeys = plan.machines.map(folded);
const familyKeys = plan.texts.family?.map(folded);

/** The pieces whose job, machine or family has the text in its name. Whole names come first. */
function matches(text) {
  const key = folded(text), ranks = [[], [], [], [], [], []];
  const candidates = byId("late")?.checked ? orders.latestFirst : pieces;
  if (!key) return candidates;
  for (const piece of candidates) {
    const names = [jobKeys[piece], machineKeys[plan.machine[piece] - 1], familyKeys?.[piece] ?? ""];
    const rank = [...names.map((name) => name === key), ...names.map((name) => name.includes(key))].indexOf(true);
    ranks[rank]?.push(piece);
  }
  return ranks.flat();
}

function listRow(piece) {
  const row = document.createElement("tr");
  const cells = plan.listed.map((field) => plan.texts[field][piece]);
  for (const text of [plan.name[piece] + suffix(piece), machineOf(piece), plan.position[piece], ...cells]) {
    row.insertCell().textContent = text;
  }
  if (orders?.isLate(piece)) row.className = "late";
  row.tabIndex = 0;
  row.onclick = () => zoomTo(piece);
  row.onkeydown = (event) => { if (event.key === "Enter") zoomTo(piece); };
  return row;
}

function foundText(found) {
  if (!found.length && byId("late")?.checked) return "No late piece was found.";
  if (!found.length) return "No job or machine has that in its name.";
  const [best] = found, brief = (text) => shortened(text, MAX_NAME);
  const place = `${brief(machineOf(best))}, position ${plan.position[best]}`;
  if (!search.value.trim()) return `${counted(found.length, "late piece")}, with the latest first.`;
  return `${found.length.toLocaleString("en")} found. Enter zooms to ${brief(plan.name[best])}${suffix(best)} on ${place}.`;
}

function find() {
  const found = matches(search.value);
  const cut = `Only the first ${MAX_LISTED} of ${counted(found.length, "row")} are listed: search for the others.`;
  byId("cut").textContent = found.length > MAX_LISTED ? cut : "";
  byId("found").textContent = found === pieces ? "" : foundText(found);
  byId("pieces").tBodies[0].replaceChildren(...found.slice(0, MAX_LISTED).map(listRow));
  marked = found === pieces ? [] : found.slice(0, MAX_MARKED);
  view = wholeView();
  return draw();
}

search.oninput = find;
search.onkeydown = (event) => {
  const [best] = event.key === "Enter" && search.value.trim() ? matches(search.value) : [];
  if (best !== undefined) zoomTo(best);
};
byId("reset").onclick = showAll;
byId("color")?.addEventListener("change", draw);
byId("late")?.addEventListener("change", find);
find().then(() => {
  chart.on("plotly_doubleclick", showAll);
  chart.on("plotly_relayout", (change) => {
    if ("dragmode" in change) return;
    view = { x: [...chart.layout.xaxis.range], y: [...chart.layout.yaxis.range] };
    draw();
  });
});
