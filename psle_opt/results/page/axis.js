// The time axis of a plan's page. With a calendar it counts days since 1970 on the wall clock.
"use strict";

const DAY_MILLISECONDS = 864e5, TICK_PIXELS = 80;
const TICK_SECONDS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800, 604_800, 1_209_600];
const TICK_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240];
const MONDAY = 4 * 86_400; // the first one of 1970, in seconds
const LEAST_SHADE_PIXELS = 4; // thinner time off would only blur the bars

/** Round moments in a range, about TICK_PIXELS apart, and their labels. Dates in UTC stand for the wall clock. */
function dateTicks([from, to], pixels) {
  const least = ((to - from) * 86_400 * TICK_PIXELS) / pixels;
  const step = TICK_SECONDS.find((seconds) => seconds >= least), moments = [];
  if (step) {
    for (let at = Math.ceil((from * 86_400 - MONDAY) / step) * step + MONDAY; at <= to * 86_400; at += step) {
      moments.push(new Date(at * 1000));
    }
  } else {
    const months = TICK_MONTHS.find((count) => count * 30 * 86_400 >= least) ?? 1200;
    const year = new Date(from * DAY_MILLISECONDS).getUTCFullYear();
    for (let month = 0; Date.UTC(year, month) <= to * DAY_MILLISECONDS; month += months) {
      if (Date.UTC(year, month) >= from * DAY_MILLISECONDS) moments.push(new Date(Date.UTC(year, month)));
    }
  }
  let before;
  const label = (moment) => {
    const [weekday, day, month, year, clock] = moment.toUTCString().split(/,? /);
    const date = `${weekday} ${Number(day)} ${month}`;
    const [own, context] = !step ? [month, year]
      : step >= 86_400 ? [date, year] : [clock.slice(0, step < 60 ? 8 : 5), date];
    const text = context === before ? own : `${own}<br>${context}`;
    before = context;
    return text;
  };
  return { tickvals: moments.map((moment) => moment / DAY_MILLISECONDS), ticktext: moments.map(label) };
}

/** Plotly's settings for the axis over a range. */
function timeAxis({ label, off, finish }, range, pixels) {
  const isEveryday = finish > 1e-3 && finish < 1e12;
  const ticks = off ? { ...dateTicks(range, pixels), ticks: "outside", ticklabelposition: "outside right", showgrid: false, tickangle: 0 }
    : { exponentformat: isEveryday ? "none" : "e", separatethousands: true };
  return { range: [...range], title: { text: label }, zeroline: false, automargin: true, ...ticks };
}

/** A veil over the time off in a range, through which a job shows that it pauses. */
function timeOffShapes({ off, shade }, { x: [from, to], y: [low, high] }, pixels, layer) {
  const least = ((to - from) * LEAST_SHADE_PIXELS) / pixels;
  const seen = (off ?? []).filter(([begin, end]) => end > from && begin < to);
  const path = seen.filter(([begin, end]) => end - begin >= least)
    .map(([begin, end]) => [Math.max(begin, from), Math.min(end, to)])
    .map(([left, right]) => `M${left},${low}L${right},${low}L${right},${high}L${left},${high}Z`).join("");
  // A light veil would bleach any names beneath it, so above them it is a faint dark one.
  const veil = layer === "above" ? { fillcolor: INK, opacity: 0.12 } : { fillcolor: shade, opacity: 0.6 };
  const style = { ...veil, line: { width: 0 }, layer };
  return path ? [{ type: "path", path, name: "time off", showlegend: true, ...style }] : [];
}
