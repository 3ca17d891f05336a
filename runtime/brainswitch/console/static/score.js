// The score against its threshold, the sensitivity, and the test press.

import { post } from "./device.js";
import { $, colour, element, setList, setText, surface } from "./dom.js";
import { on } from "./shell.js";

const CHART_S = 30;
const MOST_METERS = 4;
const SETTLE_MS = 400;
const NOTE_MS = 4000;
const PRESS_HINT = "It presses when the score stays past the dashed line. Pause to practise without pressing.";
const SCAN_HINT = "An item is chosen when the score rises for it, pass after pass. Pause to practise.";
const FLASH_HINT = "Each bar is one flash. The taller it is, the more it looked like the one that the wearer is watching for.";

const slider = $("sensitivity");
let threshold = 1; // null where nothing presses
let names = {};
let points = []; // the best score over time
let presses = [];
let pressed = null;
let edits = 0; // changes of the slider that the device has yet to hear of
let settling, fading, drawing;

slider.oninput = () => {
  const edit = ++edits;
  describeSensitivity();
  clearTimeout(settling);
  settling = setTimeout(async () => {
    await post("/api/sensitivity", { sensitivity: slider.valueAsNumber });
    if (edit === edits) edits = 0;
  }, SETTLE_MS);
};

for (const button of document.querySelectorAll("[data-jack]")) {
  button.onclick = async () => {
    if (!(await post("/api/test-press", { jack: Number(button.dataset.jack) }))) return;
    setText($("tested"), "Sent. Did the AAC device respond?");
    clearTimeout(fading);
    fading = setTimeout(() => setText($("tested"), ""), NOTE_MS);
  };
}

export function showScore({ model, jacks, faults }) {
  if (!model) return;
  threshold = model.flashes ? null : model.threshold;
  names = model.class_names;
  $("meters").style.setProperty("--threshold", threshold);
  setList($("meters"), model.flashes ? [] : model.classes.slice(0, MOST_METERS), meter);
  if (faults.some((fault) => fault.source === "signal")) {
    for (const row of $("meters").children) fill(row, row.dataset.name, null);
  }
  $("slider").hidden = model.scanning || model.flashes;
  setText($("score-hint"), model.flashes ? FLASH_HINT : model.scanning ? SCAN_HINT : PRESS_HINT);
  if (!edits) slider.value = model.sensitivity;
  describeSensitivity();
  $("test-1").hidden = jacks < 1;
  $("test-2").hidden = jacks < 2;
  drawChart();
}

export function addScoreEvent(event) {
  if (event.event !== "score") {
    pressed = event.event === "press" ? event.class : null;
    if (pressed !== null) presses.push(event.t);
    return;
  }
  const scores = Object.entries(event.scores);
  if (scores.length > MOST_METERS) scores.sort((a, b) => b[1] - a[1]);
  [...$("meters").children].forEach((row, index) => fill(row, ...scores[index]));
  const isRecent = (t) => t > event.t - CHART_S && t <= event.t;
  const best = Math.max(...Object.values(event.scores));
  points = [...points.filter(({ t }) => isRecent(t)), { t: event.t, best, cued: "cue" in event }];
  presses = presses.filter(isRecent);
  cancelAnimationFrame(drawing);
  drawing = requestAnimationFrame(drawChart);
}

function meter(name) {
  const track = element("div", "track", element("div", "fill"));
  track.setAttribute("role", "meter");
  const row = element("div", "meter", element("span"), element("span"), track);
  fill(row, name, null);
  return row;
}

function fill(row, name, score) {
  const [label, figure, track] = row.children;
  const percent = Math.round(100 * score);
  const words = score === null ? "No score" : `${pressed === name ? "Pressed · " : ""}${percent}%`;
  row.dataset.name = name;
  row.classList.toggle("over", score !== null && score >= threshold);
  setText(label, names[name]);
  setText(figure, words);
  track.style.setProperty("--score", score ?? 0);
  track.setAttribute("aria-label", `Score for ${names[name]}`);
  track.setAttribute("aria-valuenow", percent);
  track.setAttribute("aria-valuetext", `${words}; presses at ${Math.round(100 * threshold)}%`);
}

function describeSensitivity() {
  const steps = Math.round(slider.valueAsNumber / slider.step);
  const size = `${Math.abs(steps)} step${Math.abs(steps) > 1 ? "s" : ""}`;
  const words = steps ? `${size} ${steps > 0 ? "easier" : "harder"}` : "As trained";
  setText($("sensitivity-words"), words);
  slider.setAttribute("aria-valuetext", words);
}

function drawChart() {
  const chart = !$("stage").open && surface($("score-chart"));
  if (!chart) return;
  const { pen, width, height } = chart;
  const x = (t) => (width - 6) * (1 - (points.at(-1).t - t) / CHART_S);
  const y = (score) => 6 + (height - 12) * (1 - score);

  pen.strokeStyle = colour("accent");
  pen.lineWidth = 2;
  points.forEach(({ t, best, cued }, index) => {
    if (cued) pen.rect(x(t) - 1, y(best), 2, y(0) - y(best));
    else if (index && t - points[index - 1].t < 1) pen.lineTo(x(t), y(best));
    else pen.moveTo(x(t), y(best));
  });
  pen.stroke();
  if (threshold === null) return;

  pen.beginPath();
  pen.strokeStyle = colour("ink");
  pen.lineWidth = 1;
  pen.setLineDash([5, 4]);
  pen.moveTo(0, y(threshold));
  pen.lineTo(width, y(threshold));
  pen.stroke();

  pen.fillStyle = colour("good");
  for (const t of points.length ? presses : []) {
    pen.beginPath();
    pen.arc(x(t), y(threshold), 5, 0, 2 * Math.PI);
    pen.fill();
  }
}

on("state", showScore);
on("event", (event) => event.event === "vowel" || addScoreEvent(event));
