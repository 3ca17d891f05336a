// The settings form, which the device describes. Only what the carer has changed is sent.

import { post } from "./device.js";
import { $, element, setText } from "./dom.js";
import { currentView, on } from "./shell.js";

const INPUTS = 8;

let sheet = null;
let edits = {};
let rows = [];
let device = null;
let loadedFor = null;
let savedOn = null; // the start of the device that was last asked to restart

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const valueOf = (key) => (key in edits ? edits[key] : sheet.values[key]);
const button = (text, onclick) => Object.assign(element("button", "", text), { type: "button", onclick });

function edit(key, value) {
  if (same(value, sheet.values[key])) delete edits[key];
  else edits[key] = value;
  showWhatApplies();
}

function showWhatApplies() {
  for (const { node, needs } of rows) {
    node.hidden = !Object.entries(needs).every(([key, values]) => values.includes(valueOf(key)));
  }
  $("settings-bar").hidden = !Object.keys(edits).length;
}

function tick({ key, label, choices: [[off], [on]] }) {
  const input = Object.assign(element("input"), { type: "checkbox", checked: valueOf(key) === on });
  input.onchange = () => edit(key, input.checked ? on : off);
  return [element("label", "tick", input, label)];
}

function list({ key, label, choices }) {
  const select = element("select", "", ...choices.map(([, name]) => element("option", "", name)));
  select.id = `settings-${key}`;
  select.selectedIndex = choices.findIndex(([value]) => value === valueOf(key));
  select.onchange = () => edit(key, choices[select.selectedIndex][0]);
  return [Object.assign(element("label", "", label), { htmlFor: select.id }), select];
}

function electrodes({ key, label }) {
  const grid = element("div", "inputs");
  const daisy = button("Add a Daisy's inputs", () => {
    fill(valueOf(key), 2 * INPUTS);
    grid.querySelectorAll("input")[INPUTS].focus();
  });
  const read = () => {
    const names = [...grid.querySelectorAll("input")].map((input) => input.value.trim());
    while (names.at(-1) === "") names.pop();
    edit(key, names);
  };
  function fill(names, count = INPUTS * Math.max(1, Math.ceil(names.length / INPUTS))) {
    const boxes = Array.from({ length: count }, (_, index) => {
      const input = Object.assign(element("input"), {
        value: names[index] ?? "", maxLength: 32, spellcheck: false, autocomplete: "off", oninput: read,
      });
      return element("label", "", `Input ${index + 1}`, input);
    });
    grid.replaceChildren(...boxes);
    daisy.hidden = count > INPUTS;
  }
  fill(valueOf(key));
  const usual = button("Use the standard layout", () => {
    fill(sheet.usual_layout);
    read();
  });
  const buttons = element("div", "row", usual, daisy);
  return [element("fieldset", "", element("legend", "", label), grid, buttons)];
}

function row(field) {
  const node = element("div", "", ...{ tick, list, electrodes }[field.kind](field));
  if (field.hint) {
    const hint = Object.assign(element("p", "hint", field.hint), { id: `settings-${field.key}-hint` });
    node.querySelector("fieldset, input, select").setAttribute("aria-describedby", hint.id);
    if (field.kind === "electrodes") node.querySelector("legend").after(hint);
    else node.append(hint);
  }
  rows.push({ node, needs: field.needs });
  return node;
}

function tests(outputs) {
  const outcome = Object.assign(element("p", "hint"), { role: "status" });
  const buttons = outputs.map(({ output, label, needs, done }) => {
    const node = button(label, async () => {
      setText(outcome, "Testing…");
      const answer = await post("/page/settings/test", { output, changes: soundEdits() });
      setText(outcome, answer ? done : "");
    });
    rows.push({ node, needs });
    return node;
  });
  return [element("div", "row", ...buttons), outcome];
}

const soundEdits = () =>
  Object.fromEntries(Object.entries(edits).filter(([key]) => /^(speech\.|language)/.test(key)));

function card({ title, fields, tests: outputs }, index) {
  const heading = Object.assign(element("h2", "", title), { id: `settings-card-${index}` });
  const node = element("section", "card", heading, ...fields.map(row), ...tests(outputs));
  node.setAttribute("aria-labelledby", heading.id);
  return node;
}

function draw() {
  rows = [];
  $("settings-cards").replaceChildren(...sheet.cards.map(card));
  showWhatApplies();
}

function report(text, tone = "") {
  setText($("settings-status"), text);
  $("settings-news").dataset.tone = tone;
}

async function load() {
  const start = (loadedFor = device.start);
  const response = await fetch("/page/settings").catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (start !== device.start) return;
  if (!answer) return (loadedFor = null);
  if (!response.ok) return report(answer.error, "bad");
  const isNew = !same(answer, sheet);
  sheet = answer;
  if (isNew) draw();
  $("settings-undo").hidden = !sheet.can_undo;
  const hasRestarted = savedOn && savedOn !== start;
  if (sheet.refusal) report(`The last change did not work, so the device went back to the settings before it. ${sheet.refusal}`, "bad");
  else if (hasRestarted) report("Saved. The new settings are in use.", "good");
  else if (!savedOn && isNew) report(sheet.last_changed.length ? `Last changed: ${sheet.last_changed.join(", ")}.` : "");
  if (hasRestarted) $("settings-news").focus();
  if (hasRestarted) savedOn = null;
}

async function send(path, body) {
  const start = device.start;
  savedOn = start;
  const answer = await post(path, body);
  if (!answer?.restarting) savedOn = null;
  if (!answer) return;
  if (answer.would_stop_model) {
    $("settings-rewire").returnValue = "";
    return $("settings-rewire").showModal();
  }
  if (start === device.start) {
    Object.assign(sheet.values, body?.changes);
    report(answer.restarting ? "Restarting with the new settings…" : "Those settings are already in use.");
  }
  edits = {};
  draw();
}

$("settings-form").onsubmit = (event) => {
  event.preventDefault();
  send("/page/settings", { changes: edits });
};
$("settings-rewire").onclose = ({ target }) => {
  if (target.returnValue === "rewire") send("/page/settings", { changes: edits, stop_model: true });
};
$("settings-undo").onclick = () => send("/page/settings/undo");
$("settings-discard").onclick = () => {
  edits = {};
  draw();
  $("settings-news").focus();
};

on("view", () => (loadedFor = null));
on("state", ({ settings }) => {
  device = settings;
  if (currentView() !== "settings" || loadedFor === device.start) return;
  if (device.can_change) load();
  else report("Settings are changed on the page of the wearer's own device, while it is running.");
});
