// The electrodes on a head seen from above, and what to do about the bad ones.

import { $, element, setList, setText, shape } from "./dom.js";
import { on } from "./shell.js";
import "./traces.js";

const HEAD = 112;
const RING = 96; // through Fpz, T7, Oz and T8
const SPARE_A_ROW = 8;
const QUALITY = { true: "good", false: "bad", null: "" };
const RENAMED = { T3: "T7", T4: "T8", T5: "P7", T6: "P8" };
// Each row's place on the midline, and the angle from the nose at which it meets the ring.
const ROWS = {
  FP: [1, 18], AF: [0.75, 36], F: [0.5, 54], FC: [0.25, 72], FT: [0.25, 72], C: [0, 90],
  T: [0, 90], CP: [-0.25, 108], TP: [-0.25, 108], P: [-0.5, 126], PO: [-0.75, 144], O: [-1, 162],
};

/** [x, y] of a 10-10 position, or null for any other name. */
function place(name) {
  const [, row, number] = /^([A-Z]+?)(Z|10|[1-9])$/.exec(RENAMED[name] ?? name.toUpperCase()) ?? [];
  if (!ROWS[row]) return null;
  const [midline, degrees] = ROWS[row];
  if (number === "Z") return [0, -RING * midline];
  const angle = (degrees * Math.PI) / 180;
  const outward = Math.abs(midline) === 1 ? 1 : Math.ceil(number / 2) / 4;
  const forward = midline + (Math.cos(angle) - midline) * outward ** 2;
  return [(number % 2 ? -RING : RING) * Math.sin(angle) * outward, -RING * forward];
}

/** Fills the three nodes whose ids begin with `prefix`. */
export function showElectrodes({ electrodes }, prefix = "") {
  showHead($(`${prefix}head`), electrodes.map(({ name, good }) => ({ name, good })));
  const bad = electrodes.filter(({ good }) => good === false);
  const needs = bad.length === 1 ? "needs" : "need";
  let summary = bad.length ? `${bad.length} of ${electrodes.length} ${needs} attention` : "All good";
  if (electrodes[0].good === null) summary = "Waiting for signal";
  setText($(`${prefix}electrode-summary`), summary);
  $(`${prefix}electrode-summary`).className = QUALITY[bad.length ? false : electrodes[0].good];

  const advice = [...new Set(bad.map((each) => each.advice))].map((text) => ({
    names: bad.filter((each) => each.advice === text).map((each) => each.name).join(", "),
    text,
  }));
  setList($(`${prefix}electrode-advice`), advice, ({ names, text }) =>
    element("li", "", element("strong", "", `${names}: `), text),
  );
}

/** Each electrode has a `name`, and may have `good`, `isNew`, and a `label` to show in place of its name. */
export const showHead = (svg, electrodes) => setList(svg, [electrodes], () => drawHead(svg, electrodes));

function drawHead(svg, electrodes) {
  let spare = 0;
  const below = (n) => [32 * (n % SPARE_A_ROW) - 112, 136 + 32 * Math.floor(n / SPARE_A_ROW)];
  const places = electrodes.map(({ name }) => place(name) ?? below(spare++));
  svg.viewBox.baseVal.height = 256 + 32 * Math.ceil(spare / SPARE_A_ROW);
  const gaps = places.flatMap(([x, y], i) => places.slice(0, i).map(([u, v]) => Math.hypot(x - u, y - v)));
  const radius = Math.max(10, Math.min(15, ...gaps.map((gap) => gap / 2)));
  return shape(
    "g",
    {},
    shape("path", { class: "outline", d: "M-14 -108L0 -130L14 -108Z" }),
    ...[-1, 1].map((side) => shape("ellipse", { class: "outline", cx: side * HEAD, rx: 11, ry: 22 })),
    shape("circle", { class: "outline", r: HEAD }),
    shape("text", { class: "side", x: -108, y: -100 }, "Left"),
    shape("text", { class: "side", x: 108, y: -100 }, "Right"),
    ...electrodes.map((each, index) => marker(each, places[index], radius)),
  );
}

/** A bad one differs in shape too, for those who cannot tell red from green. */
function marker({ name, good = null, isNew = false, label = name }, [x, y], radius) {
  const mark = good === false
    ? shape("rect", { x: -radius, y: -radius, width: 2 * radius, height: 2 * radius, rx: 2 })
    : shape("circle", { r: radius });
  const text = shape("text", { transform: `scale(${Math.min(1.1, radius / 12.5)})` }, label.slice(0, 4));
  return shape("g", { class: `electrode ${isNew ? "new" : QUALITY[good]}`, transform: `translate(${x} ${y})` }, mark, text);
}

on("state", showElectrodes);
