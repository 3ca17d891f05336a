// The forms for one phrase or menu and for a pasted list, and the question before anything is erased.

import { post } from "./device.js";
import { $, element, setText } from "./dom.js";
import { change, draft, menuAt, phrasesIn, same, walk } from "./phrase-draft.js";

export const TOP = "Top menu";

const tidy = (text) => text.trim().split(/\s+/).join(" ");
const height = (item) => (item.items ? 1 + Math.max(0, ...item.items.map(height)) : 0);

/** Edits `item` of the open menu, or adds it there. Gives what was done, or null. */
export function editItem(item, limits) {
  const home = menuAt(draft.path);
  const isNew = !home.includes(item);
  const places = placesFor(item, limits);
  setText($("phrase-title"), `${isNew ? "Add" : "Edit"} a ${item.items ? "menu" : "phrase"}`);
  Object.assign($("phrase-label"), { value: item.label, maxLength: limits.prompt });
  const text = item.text === item.label ? "" : (item.text ?? "");
  Object.assign($("phrase-text"), { value: text, maxLength: limits.phrase });
  $("phrase-urgent").checked = Boolean(item.urgent);
  $("phrase-only").hidden = Boolean(item.items);
  $("phrase-remove").hidden = isNew;
  $("phrase-place").replaceChildren(...places.map((path) => element("option", "", named(path))));
  $("phrase-place").selectedIndex = places.findIndex((path) => same(path, draft.path));
  setText($("phrase-problem"), "");

  let outcome = null;
  const finish = (message, edit) => {
    change(edit);
    outcome = message;
    $("phrase-dialog").close();
  };
  const takeOut = () => home.splice(home.indexOf(item), 1);
  $("phrase-remove").onclick = () => finish(`Removed ${item.label}.`, takeOut);
  $("phrase-form").onsubmit = (event) => {
    event.preventDefault();
    const label = tidy($("phrase-label").value);
    const path = places[$("phrase-place").selectedIndex];
    const problem = problemWith(item, label, path, limits);
    if (problem) return setText($("phrase-problem"), problem);
    const target = menuAt(path);
    const verb = isNew ? "Added" : target === home ? "Changed" : "Moved";
    finish(`${verb} ${label}.`, () => {
      item.label = label;
      if (!item.items) item.text = tidy($("phrase-text").value) || label;
      if (!item.items) item.urgent = $("phrase-urgent").checked;
      if (verb === "Moved") takeOut();
      if (verb !== "Changed") target.push(item);
      if (isNew && item.items) draft.path = [...path, label];
    });
  };
  return shown($("phrase-dialog")).then(() => outcome);
}

/** Adds a list to the open menu. Gives how many phrases that added, with notes, or null. */
export function pasteList() {
  const [dialog, field] = [$("phrase-paste"), $("phrase-paste-text")];
  let outcome = null;
  let isWaiting = false;
  let isOver = false;
  setText($("phrase-paste-place"), named(draft.path));
  $("phrase-paste-form").onsubmit = async (event) => {
    event.preventDefault();
    if (isWaiting) return;
    isWaiting = true;
    const home = menuAt(draft.path);
    const answer = await post("/page/phrases/paste", { text: field.value, items: home, depth: draft.path.length });
    isWaiting = false;
    if (!answer || isOver) return; // the text stays, to be corrected or tried again
    outcome = { added: phrasesIn(answer.items) - phrasesIn(home), notes: answer.notes };
    if (outcome.added) change(() => menuAt(draft.path).splice(0, Infinity, ...answer.items));
    field.value = "";
    dialog.close();
  };
  return shown(dialog).then(() => {
    isOver = true;
    return outcome;
  });
}

export const isEditing = () => $("phrase-dialog").open || $("phrase-paste").open;

export async function isConfirmed(question, action) {
  setText($("phrase-confirm-text"), question);
  setText($("phrase-confirm-yes"), action);
  $("phrase-confirm").returnValue = "";
  await shown($("phrase-confirm"));
  return $("phrase-confirm").returnValue === "yes";
}

export const named = (path) => path.join(" / ") || TOP;

export function isTaken(label, path, limits, by = null) {
  const others = menuAt(path).filter((each) => each !== by);
  const reserved = path.length ? limits.reserved : limits.reserved_at_top;
  return [...reserved, ...others.map((each) => each.label.toLowerCase())].includes(label.toLowerCase());
}

function shown(dialog) {
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

function placesFor(item, limits) {
  const within = new Set([item, ...walk(item.items ?? []).map((each) => each.item)]);
  const menus = walk(draft.items).filter((each) => each.item.items && !within.has(each.item));
  const paths = [[], ...menus.map((each) => [...each.path, each.item.label])];
  return paths.filter((path) => path.length + height(item) < limits.levels);
}

function problemWith(item, label, path, limits) {
  const target = menuAt(path);
  if (!label) return "Type a prompt.";
  if (isTaken(label, path, limits, item)) {
    return `The wearer already hears “${label}” in that menu. Choose another prompt.`;
  }
  if (!target.includes(item) && target.length >= limits.items) {
    return `That menu is full, with ${limits.items} items. Choose another, or remove one first.`;
  }
  return null;
}

$("phrase-cancel").onclick = () => $("phrase-dialog").close();
$("phrase-paste-cancel").onclick = () => $("phrase-paste").close();
