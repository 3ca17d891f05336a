// Draws the device's flashes on animation frames, and reports when each was drawn.
// The limits here hold whatever the device sends.

import { send } from "./device.js";

const CELL_GAP_MS = 340; // so that no cell flashes over 3 times a second (WCAG 2.3.1)
const MOST_CELLS = 12;
const MOST_WAITING = 20;
const LONGEST_LIT_MS = 150;
const LATEST_MS = 50;
const SLOWEST_FRAME_MS = 36;
const STALL_MS = 22; // beyond the usual frame

let board = null;
let cells = [];
let shape = "";
let waiting = [];
let lit = null;
const litAtMs = []; // by place
let lastLitMs = -Infinity;
let darkUntilMs = -Infinity;
let lastFrameMs = null;
let periodMs = 1000 / 60;
let request = null;

/** Flashes for the board of this `number` may light `nodes`. With null, all goes dark at once. */
export function allowFlashes(number, nodes, newShape) {
  if (number !== board) waiting = [];
  if (number === null || nodes.some((node, place) => node !== cells[place])) putOut();
  // Another cell may now be where one has just flashed.
  if (newShape !== shape) darkUntilMs = lastLitMs + CELL_GAP_MS;
  [board, cells, shape] = [number, nodes, newShape];
}

/** Every ping is answered at once, so that the device can read this page's clock. */
export function hearPing({ ping: number, flash }) {
  const nowMs = performance.now();
  send({ report: { of: "ping", number, page_ms: nowMs } });
  if (board === null || flash?.board !== board || !(flash.due_ms > nowMs)) return;
  waiting = [...waiting, { ...flash, number }].sort((a, b) => a.due_ms - b.due_ms).slice(0, MOST_WAITING);
  request ??= requestAnimationFrame(draw);
}

function draw(frameMs) {
  const nowMs = performance.now();
  if (lit && !lit.isChecked) report(nowMs);
  if (lastFrameMs !== null) periodMs = Math.min(frameMs - lastFrameMs, SLOWEST_FRAME_MS);
  const reachMs = nowMs + periodMs / 2; // each change is made on the frame that is nearest to its time
  if (lit && reachMs >= lit.untilMs) putOut();
  while (waiting.length && waiting[0].due_ms <= reachMs) {
    const flash = waiting.shift();
    if (nowMs - flash.due_ms <= LATEST_MS && isSafe(flash, nowMs)) light(flash, nowMs);
  }
  const goesOn = lit || waiting.length;
  lastFrameMs = goesOn ? frameMs : null;
  request = goesOn ? requestAnimationFrame(draw) : null;
}

function isSafe({ places }, nowMs) {
  const isRested = (place) => Number.isInteger(place) && cells[place] && !(nowMs - litAtMs[place] < CELL_GAP_MS);
  return !lit && nowMs >= darkUntilMs && places.length <= MOST_CELLS && places.every(isRested);
}

function light({ number, places, lit_ms }, nowMs) {
  const nodes = places.map((place) => cells[place]);
  for (const node of nodes) node.classList.add("flash");
  for (const place of places) litAtMs[place] = nowMs;
  lastLitMs = nowMs;
  lit = { number, nodes, drawnMs: nowMs, untilMs: nowMs + Math.min(lit_ms || 0, LONGEST_LIT_MS), isChecked: false };
}

/** On the next frame: if that was long in coming, no one knows when the flash reached the glass. */
function report(nowMs) {
  lit.isChecked = true;
  if (nowMs - lit.drawnMs <= periodMs + STALL_MS) send({ report: { of: "flash", number: lit.number, page_ms: lit.drawnMs } });
}

function putOut() {
  for (const node of lit?.nodes ?? []) node.classList.remove("flash");
  lit = null;
}
