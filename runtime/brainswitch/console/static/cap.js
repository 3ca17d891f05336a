// Where each electrode goes on the head, and each lead on the board.

import { $, element, setList, shape } from "./dom.js";
import { showHead } from "./head.js";

const INPUTS = 8;
const PITCH = 30;
const AREAS = {
  FP: "forehead", AF: "upper forehead", F: "front", FC: "just in front of the top", C: "top",
  CP: "just behind the top", P: "upper back", PO: "back", O: "low at the back",
  FT: "temple", T: "above the ear", TP: "behind the ear",
};

export function inWords(name) {
  const [, row, number] = /^([A-Z]+?)(Z|10|[1-9])$/.exec(name.toUpperCase()) ?? [];
  // The old names T5 and T6 lie behind the ear.
  const area = AREAS[/^T[56]$/.test(name) ? "TP" : row];
  if (!area) return name;
  return `${name}: ${area}, ${number === "Z" ? "middle" : number % 2 ? "left" : "right"}`;
}

export function showCap(names, isCyton) {
  for (const node of document.querySelectorAll("[data-cyton]")) node.hidden = !isCyton;
  $("day-daisy").hidden = names.length <= INPUTS;
  showHead($("day-cap"), names.map((name, index) => ({ name, label: `${index + 1}` })));
  if (isCyton && !$("day-cap").querySelector(".clip")) $("day-cap").append(...clip(-1, "SRB"), ...clip(1, "BIAS"));

  const pin = (index) => `${index + 1} · ${index < INPUTS ? "" : "Daisy "}N${(index % INPUTS) + 1}P`;
  const leads = names.map((name, index) => [isCyton ? pin(index) : `${index + 1}`, inWords(name)]);
  if (isCyton) leads.push(["SRB", "left earlobe"], ["BIAS", "right earlobe"]);
  setList($("day-leads"), leads, ([lead, place]) =>
    element("tr", "", Object.assign(element("th", "", lead), { scope: "row" }), element("td", "", place)),
  );
  const boards = [{ title: "Cyton", first: 0 }, { title: "Daisy", first: INPUTS }];
  setList($("day-boards"), boards.filter(({ first }) => first < names.length).map((each) => ({ ...each, leads: names.length })), board);
}

const clip = (side, name) => [
  shape("rect", { class: "pin used", x: side * 119 - 6, y: 10, width: 12, height: 18, rx: 3 }),
  shape("text", { class: "clip", x: side * 117, y: 64 }, name),
  shape("path", { class: "pin", d: `M${side * 119} 28V55` }),
];

/** The two rows of pins, seen end on. */
function board({ title, first, leads }) {
  const inputs = Array.from({ length: INPUTS }, (_, n) => ({ name: `N${n + 1}P`, lead: first + n + 1 }));
  const pins = [{ name: "SRB", used: true }, ...inputs, { name: "BIAS", used: first === 0 }];
  const width = PITCH * pins.length + 8;
  const columns = pins.flatMap(({ name, lead, used = lead <= leads }, index) => {
    const x = PITCH * index + 19;
    return [
      shape("circle", { class: "pin", cx: x, cy: 30, r: 5 }),
      shape("circle", { class: used ? "pin used" : "pin", cx: x, cy: 54, r: used ? 11 : 5 }),
      shape("text", { class: "number", x, y: 54 }, lead && used ? `${lead}` : ""),
      shape("text", { x, y: 82 }, name),
    ];
  });
  return shape(
    "svg",
    { viewBox: `0 0 ${width} 114`, role: "img", "aria-label": `The ${title}'s two rows of pins. Only the bottom row is used.` },
    shape("text", { class: "side", x: width / 2, y: 10 }, "Top row: leave empty"),
    shape("rect", { class: "outline", x: 1, y: 70, width: width - 2, height: 42, rx: 4 }),
    shape("text", { class: "side", x: width / 2, y: 100 }, `${title} board`),
    ...columns,
  );
}
