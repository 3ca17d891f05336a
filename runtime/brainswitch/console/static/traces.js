// Live traces. They are filtered here, for the eye alone, to spare the device the work.

import { $, colour, surface } from "./dom.js";
import { on } from "./shell.js";

const SHOWN_S = 5;
const ROW_PX = 26;
const ROW_MICROVOLTS = 100;
const LABEL_PX = 40;
const MOST_POINTS = 1250;

let layout = "";
let rows = [];
let newest = 0;
let drawing;

$("traces-box").open = matchMedia("(min-width: 46rem)").matches;

export function setUpTraces({ electrodes, rate_hz }) {
  const wanted = JSON.stringify([electrodes.map((each) => each.name), rate_hz]);
  if (wanted !== layout) {
    layout = wanted;
    newest = 0;
    rows = electrodes.map(({ name }) => ({
      name,
      filter: displayFilter(rate_hz),
      ring: new Float32Array(Math.round(SHOWN_S * rate_hz)),
    }));
    $("traces").style.height = `${ROW_PX * rows.length + 22}px`;
  }
  electrodes.forEach(({ good }, index) => (rows[index].bad = good === false));
}

/** `microvolts` is channels x samples. */
export function addSamples(microvolts) {
  const samples = microvolts.length / rows.length;
  rows.forEach(({ filter, ring }, row) => {
    for (let n = 0; n < samples; n++) {
      ring[(newest + n) % ring.length] = filter(microvolts[row * samples + n]);
    }
  });
  newest += samples;
  cancelAnimationFrame(drawing);
  drawing = requestAnimationFrame(draw);
}

/** Takes out the offset, drift under 1 Hz, and both mains frequencies. */
export function displayFilter(rate_hz) {
  const notches = [50, 60].filter((hz) => 2 * hz < rate_hz).map((hz) => notch(hz / rate_hz));
  let drift = null;
  return (sample) => {
    if (!Number.isFinite(sample)) return 0;
    drift ??= sample;
    drift += ((2 * Math.PI) / rate_hz) * (sample - drift);
    return notches.reduce((value, filter) => filter(value), sample - drift);
  };
}

function notch(cycles) {
  const twiceCosine = 2 * Math.cos(2 * Math.PI * cycles);
  const pole = 1 - cycles / 3;
  let [in1, in2, out1, out2] = [0, 0, 0, 0];
  return (value) => {
    const out = pole * (value - twiceCosine * (in1 - out1) + in2 - pole * out2);
    [in1, in2, out1, out2] = [value, in1, out, out1];
    return out;
  };
}

function draw() {
  // Nothing may compete with the flicker for frames.
  const chart = $("traces-box").open && !$("stage").open && surface($("traces"));
  if (!chart) return;
  const { pen, width, height } = chart;
  pen.font = "13px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.fillStyle = colour("soft");
  rows.forEach(({ name, ring, bad }, row) => {
    const middle = ROW_PX * (row + 0.5);
    pen.fillText(name, 0, middle, LABEL_PX - 4);
    pen.strokeStyle = colour(bad ? "bad" : "accent");
    pen.beginPath();
    const stride = Math.ceil(ring.length / MOST_POINTS);
    for (let n = Math.max(0, ring.length - newest); n < ring.length; n += stride) {
      const rise = Math.max(-1, Math.min(1, ring[(newest + n) % ring.length] / ROW_MICROVOLTS));
      pen.lineTo(LABEL_PX + ((width - LABEL_PX) * n) / ring.length, middle - ROW_PX * rise);
    }
    pen.stroke();
  });
  pen.textAlign = "right";
  pen.fillText(`${SHOWN_S} seconds across, ${ROW_MICROVOLTS} µV a row`, width, height - 8);
}

on("state", setUpTraces);
on("samples", addSamples);
