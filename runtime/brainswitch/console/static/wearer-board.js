// The wearer's choices. A cell's place depends only on the page and the shape of the screen.

import { $, element, setList, setText } from "./dom.js";

const LINE = 14, NARROW_LINE = 4; // characters, after which a label wraps

/** Returns each lit cell with its group. */
export function showBoard({ cells: all, rows, page, groups }) {
  const cells = rows.length ? [] : all;
  $("board").hidden = !cells.length;
  const isControl = ({ kind, item }) => kind === "control" && item !== " " && page !== "confirm";
  const parts = {
    words: cells.filter(({ kind }) => kind === "word"),
    choices: cells.filter((cell) => cell.kind !== "word" && !isControl(cell)),
    controls: cells.filter(isControl),
  };
  return Object.entries(parts).flatMap(([id, part]) => {
    setList($(id), part.map(({ label, kind }) => ({ label, kind })), makeCell);
    arrange($(id), part.length, id === "choices" ? rowsFor(part) : Math.ceil(part.length / (isUpright() ? 3 : 6)));
    return part.flatMap(({ group }, place) => light($(id).children[place], group, groups[group]));
  });
}

/** Cells that flash stand in the device's rows, by which it keeps neighbours apart. Returns them in order. */
export function showRows({ cells, rows }) {
  $("rows").hidden = !rows.length;
  $("rows").classList.toggle("few", cells.filter(({ label }) => label).length <= 4);
  const left = cells.map(({ label, kind }) => ({ label, kind, isNarrow: kind === "phrase" && label.length > LINE }));
  setList($("rows"), rows.map((count) => left.splice(0, count)), (row) => element("ul", "", ...row.map(makeCell)));
  const nodes = [...$("rows").querySelectorAll(".cell")];
  nodes.forEach((node, place) => (node.ariaCurrent = cells[place].wanted ? "true" : null));
  return nodes;
}

const isUpright = () => innerHeight > innerWidth;

/** Letters are about square, and phrases are wide. */
function rowsFor(cells) {
  const shape = (cells[0]?.kind === "letter" ? 1.8 : 0.9) * (isUpright() ? 0.65 : 1);
  return Math.max(1, Math.round(Math.sqrt(cells.length / shape)));
}

function arrange(list, count, rows) {
  list.style.setProperty("--columns", Math.ceil(count / rows) || 1);
  list.style.setProperty("--rows", rows * (list.id === "choices" ? 1 : 0.85));
}

function makeCell({ label, kind, isNarrow }) {
  const text = element("span", "label", label);
  const lines = Math.ceil(Math.sqrt(label.length / (isNarrow ? NARROW_LINE : LINE)));
  const longest = Math.max(...label.split(" ").map((word) => word.length));
  text.style.setProperty("--lines", lines || 1);
  text.style.setProperty("--width", Math.max(2, longest, lines > 1 ? (1.25 * label.length) / lines : label.length));
  return element("li", `cell ${label ? kind : "empty"}`, element("span", "mark"), text);
}

function light(node, place, group) {
  if (group) node.dataset.group = place;
  else delete node.dataset.group;
  node.ariaCurrent = group ? "true" : null;
  setText(node.firstChild, group?.mark ?? "");
  return group ? [{ node, hz: group.hz }] : [];
}
