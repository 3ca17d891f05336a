// SSVEP targets. Each frame shows a sine sampled at that frame's own time, so any frequency under
// half the refresh rate is possible, and a dropped frame does not shift the phase.

import { $, element, setList } from "./dom.js";

const FRAMES_TO_MEASURE = 30;
const FRAMES_REMEMBERED = 120;

/** The sRGB level at which the light given out, rather than the pixel value, follows the sine. */
export function grey(hz, frameMs) {
  const light = 0.5 + 0.5 * Math.sin((2 * Math.PI * hz * frameMs) / 1000);
  return Math.round(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055));
}

export class FrameCounter {
  shown = 0;
  dropped = 0;
  periodMs = null;
  #intervals = [];
  #lastMs = null;

  add(frameMs) {
    if (this.#lastMs !== null) {
      const interval = frameMs - this.#lastMs;
      this.#intervals = [...this.#intervals.slice(1 - FRAMES_REMEMBERED), interval];
      if (this.periodMs) this.dropped += Math.max(0, Math.round(interval / this.periodMs) - 1);
    }
    this.#lastMs = frameMs;
    if (++this.shown % FRAMES_TO_MEASURE === 0) {
      const sorted = [...this.#intervals].sort((a, b) => a - b);
      const usual = sorted.filter((each) => each < 1.5 * sorted[sorted.length >> 2]);
      // Their mean, since some browsers round each time to a millisecond.
      this.periodMs = usual.reduce((sum, each) => sum + each, 0) / usual.length;
    }
  }

  /** Frames that nobody asked for were not dropped. */
  rest() {
    this.#lastMs = null;
  }
}

let frames = new FrameCounter();
let reported = 0;
let frequencies = [];
let targets = [];
let request = null;

document.addEventListener("visibilitychange", () => frames.rest());

export function showLights(frequencies_hz, shining, wanted_hz) {
  frequencies = frequencies_hz;
  $("lights").hidden = !frequencies.length;
  $("lights").style.setProperty("--lights", frequencies.length);
  setList($("lights"), frequencies, (hz, index) =>
    element("figure", "", element("div", "light"), element("figcaption", "", `${index + 1} · ${hz} Hz`)),
  );
  frequencies.forEach((hz, n) => $("lights").children[n].classList.toggle("wanted", hz === wanted_hz));
  const lights = frequencies_hz.map((hz, n) => ({ node: $("lights").children[n].firstChild, hz }));
  shineOn(shining ? lights : [], frequencies_hz, shining && lights.length > 0);
}

/** Makes each `node` of `lights` flicker at its `hz`. Frames are counted while it is `running`. */
export function shineOn(lights, frequencies_hz, running = true) {
  for (const { node } of targets) if (!lights.some((light) => light.node === node)) node.style.backgroundColor = "";
  targets = lights;
  frequencies = frequencies_hz;
  if (running) {
    request ??= requestAnimationFrame(shine);
  } else {
    cancelAnimationFrame(request);
    request = null;
    frames.rest();
  }
}

/**
 * Calls `stop` as soon as anything touches the screen while `areOn()`. A slide, a held finger or a
 * palm gives no click. If a click does follow, the page has changed under the finger by then, so it
 * presses nothing, unless the touch began on a button that matches `harmless`.
 */
export function stopAtAnyTouch(areOn, stop, harmless) {
  let stopping = null;
  const listen = (kind, listener) => document.documentElement.addEventListener(kind, listener, true);
  listen("pointerdown", ({ isPrimary, target }) => {
    if (isPrimary) stopping = null;
    if (!areOn()) return;
    stopping = { button: target.closest(harmless) };
    stop();
  });
  listen("keydown", () => (stopping = null));
  listen("click", (event) => {
    if (!stopping) return;
    const { button } = stopping;
    stopping = null;
    event.preventDefault();
    event.stopPropagation();
    button?.click();
  });
}

export function countAfresh() {
  frames = new FrameCounter();
  reported = 0;
}

export function newlyDropped() {
  const count = frames.dropped - reported;
  reported = frames.dropped;
  return count;
}

/** Frequencies that this screen would show as some other frequency. */
export const tooFast = () => frequencies.filter((hz) => 2 * hz * frames.periodMs >= 990);

export function framesReport() {
  if (!frames.periodMs) return "";
  const { shown, dropped, periodMs } = frames;
  const report = `Screen: ${Math.round(1000 / periodMs)} Hz. Dropped frames: ${dropped} of ${shown + dropped}.`;
  if (tooFast().length) {
    return `${report} It is too slow for ${tooFast().join(", ")} Hz. Turn off battery saving, or use another.`;
  }
  return dropsTooMany() ? `${report} That is too many: close other apps.` : report;
}

/** As the report, but empty while all is well. */
export const framesTrouble = () => (tooFast().length || dropsTooMany() ? framesReport() : "");

const dropsTooMany = () => frames.dropped > 0.02 * frames.shown;

function shine(frameMs) {
  frames.add(frameMs);
  const impossible = tooFast();
  for (const { node, hz } of targets) {
    node.style.backgroundColor = impossible.includes(hz) ? "" : `rgb(${Array(3).fill(grey(hz, frameMs))})`;
  }
  request = requestAnimationFrame(shine);
}
