// The live point on the vowel plane, laid out as phoneticians do: "ee" top left, "ah" at the bottom.

import { $, setText, shape } from "./dom.js";
import { on } from "./shell.js";

const F1_HZ = [200, 900];
const F2_HZ = [2800, 600];
const SILENT_AFTER_MS = 1000;
const CORNERS = [
  { word: "ee", f1_hz: 270, f2_hz: 2290, above: true },
  { word: "oo", f1_hz: 300, f2_hz: 870, above: true },
  { word: "ah", f1_hz: 730, f2_hz: 1090, above: false },
];

const share = (hz, [from, to]) => Math.max(0, Math.min(1, Math.log(hz / from) / Math.log(to / from)));
const place = ({ f1_hz, f2_hz }) => [14 + 372 * share(f2_hz, F2_HZ), 14 + 222 * share(f1_hz, F1_HZ)];

const point = shape("circle", { id: "vowel-point", r: 11, visibility: "hidden" });
let silence;

$("vowel-plane").append(
  shape("polygon", { class: "outline", points: CORNERS.map(place).join(" ") }),
  ...CORNERS.map((corner) => {
    const [x, y] = place(corner);
    return shape("text", { x, y: y + (corner.above ? -24 : 26) }, corner.word);
  }),
  point,
);

export function showVowel(vowel) {
  const [x, y] = place(vowel);
  point.setAttribute("cx", x);
  point.setAttribute("cy", y);
  point.removeAttribute("visibility");
  sound(vowel.voiced && `Sounding: F1 ${Math.round(vowel.f1_hz)} Hz, F2 ${Math.round(vowel.f2_hz)} Hz`);
  clearTimeout(silence);
  silence = setTimeout(sound, SILENT_AFTER_MS);
}

function sound(words) {
  point.classList.toggle("voiced", Boolean(words));
  setText($("vowel-words"), words || "Silent");
}

on("state", ({ model }) => ($("vowel").hidden = !model?.steers_vowels));
on("event", (event) => event.event === "vowel" && showVowel(event));
