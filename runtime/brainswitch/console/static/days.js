// The warm-ups so far, as a chart and as a table.

import { get } from "./device.js";
import { $, element, setList, setText, shape } from "./dom.js";

const NAMES = { usual: "As usual", weaker: "Weaker", "not working": "Not working" };
const MARKS = {
  usual: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  weaker: "M-6-5h12L0 6z",
  "not working": "M-5-5L5 5M5-5L-5 5",
};
const HEIGHT = 200, LEFT = 24, TOP = 12, BOTTOM = 28, LEAST_STEP = 14;

let days = [];

export async function showDays() {
  const found = await get("/page/today/days");
  days = (found ?? []).map((day, index) => ({ ...day, number: index + 1 }));
  $("today-record").hidden = !days.length;
  if (!days.length) {
    const words = found ? "The result of each warm-up will be kept here." : "The days could not be read.";
    return setText($("today-summary"), words);
  }
  setList($("today-rows"), [...days].reverse(), row);
  draw();
}

function when({ time, number }, style) {
  return time ? new Date(time).toLocaleString([], style) : `#${number}`;
}

function row(day) {
  const name = day.time ? when(day, { dateStyle: "short", timeStyle: "short" }) : `${when(day)}, date not known`;
  const cells = [
    NAMES[day.verdict],
    `${day.separation.toFixed(1)} (${day.usual_separation.toFixed(1)})`,
    `${day.hits}/${day.targets}`,
    String(day.false_presses),
  ];
  const heading = Object.assign(element("th", "", name), { scope: "row" });
  return element("tr", "", heading, ...cells.map((text) => element("td", "", text)));
}

function draw() {
  const chart = $("today-chart");
  const width = chart.getBoundingClientRect().width;
  if (!width || !days.length) return;
  const shown = days.slice(-Math.floor((width - LEFT) / LEAST_STEP));
  const count = (verdict) => shown.filter((day) => day.verdict === verdict).length;
  const which = shown.length === 1 ? "The only warm-up so far" : `The last ${shown.length} warm-ups`;
  setText(
    $("today-summary"),
    `${which}: ${count("usual")} as good as usual, ${count("weaker")} weaker, ${count("not working")} not working.`,
  );

  const top = Math.ceil(Math.max(2, ...shown.flatMap((day) => [day.separation, day.usual_separation])));
  const step = (width - LEFT) / shown.length;
  const x = (index) => LEFT + step * (index + 0.5);
  const y = (level) => TOP + (HEIGHT - TOP - BOTTOM) * (1 - level / top);
  const grid = Array.from({ length: top + 1 }, (_, level) => [
    shape("path", { class: "grid", d: `M${LEFT} ${y(level)}H${width}` }),
    shape("text", { x: LEFT / 3, y: y(level) }, String(level)),
  ]);
  const usual = shown.map((day, i) => `${i ? "L" : "M"}${x(i - 0.5)} ${y(day.usual_separation)}h${step}`);
  const marks = shown.map((day, i) =>
    shape("path", {
      "data-verdict": day.verdict,
      d: MARKS[day.verdict],
      transform: `translate(${x(i)} ${y(day.separation)})`,
    }),
  );
  const every = Math.ceil(70 / step);
  const dates = shown.flatMap((day, i) => {
    if ((shown.length - 1 - i) % every) return [];
    const place = { x: Math.min(x(i), width - 24), y: HEIGHT - 8 };
    return shape("text", place, when(day, { month: "short", day: "numeric" }));
  });
  chart.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
  chart.replaceChildren(...grid.flat(), shape("path", { class: "trained", d: usual.join("") }), ...marks, ...dates);
}

new ResizeObserver(draw).observe($("today-days"));
