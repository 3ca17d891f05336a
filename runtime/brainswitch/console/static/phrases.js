// The phrase editor: one menu at a time, saved as a whole.

import { get, post, tell, upload } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { TOP, editItem, isEditing, isTaken, named, pasteList } from "./phrase-dialogs.js";
import { begin, change, draft, isUnsaved, menuAt, phrasesIn, same, undo, walk } from "./phrase-draft.js";
import { hasUnsavedNames, showWords } from "./phrase-words.js";
import { currentView, on } from "./shell.js";

let saved = null; // the device's last word
let isStale = true;
let requests = 0;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const isOff = (button) => button.ariaDisabled === "true"; // unlike `disabled`, it keeps the focus

async function load() {
  isStale = false;
  const request = ++requests;
  const answer = await get("/page/phrases");
  if (!answer) isStale = true;
  if (!answer || request !== requests) return;
  const isInUse = isUnsaved() || isEditing();
  const isNews = !same(answer, saved);
  saved = answer;
  if (!isInUse && !same(answer.items, draft.base)) begin(answer.items);
  if (isNews) show();
  showWords(answer);
}

function show(done = "") {
  const items = menuAt(draft.path);
  $("phrases-loading").hidden = true;
  $("phrases-editor").hidden = false;
  $("phrases-trail").replaceChildren(...draft.path.map((_, depth) => crumb(draft.path.slice(0, depth))));
  setText($("phrases-menu"), draft.path.at(-1) ?? TOP);
  $("phrases-list").replaceChildren(...items.map((item) => row(item, items)));
  $("phrases-add-menu").hidden = draft.path.length + 1 >= saved.limits.levels;
  $("phrases-saving").classList.toggle("unsaved", isUnsaved());
  $("phrases-save").ariaDisabled = !isUnsaved() && !saved.problems.length;
  $("phrases-undo").ariaDisabled = !isUnsaved() && !draft.undos.length;
  setText($("phrases-status"), `${done} ${isUnsaved() ? "Not saved yet." : ""}`.trim());
  setText($("phrases-original"), `Go back to ${saved.file ?? "the standard phrases"}`);
  setText($("phrases-file-label"), `An .obf or .obz file, up to ${saved.limits.upload_bytes / 1e6} MB`);
  setList($("phrases-warnings"), warnings(), (text) => element("li", "", text));
}

function warnings() {
  const setAside = `Phrases saved here are used in place of the file ${saved.file}.`;
  return [
    ...saved.problems,
    !saved.offered && "The wearer is not offered phrases yet. Turn on scanning under Settings.",
    saved.file && (saved.source === "page" || isUnsaved()) && setAside,
    !walk(draft.items).some(({ item }) => item.urgent) && "No phrase is urgent, so none calls for help.",
  ].filter(Boolean);
}

function button(name, onclick, ...children) {
  return Object.assign(element("button", "", ...children), { ariaLabel: name, onclick });
}

function open(path, done) {
  draft.path = path;
  show(done);
  $("phrases-menu").focus();
}

const crumb = (path) =>
  element("li", "", button(`Up to ${path.at(-1) ?? TOP}`, () => open(path), `‹ ${path.at(-1) ?? TOP}`));

function row(item, items) {
  const step = (by, word, arrow) => {
    const mover = button(`Move ${item.label} ${word}`, () => isOff(mover) || move(by, word), arrow);
    mover.ariaDisabled = !items[items.indexOf(item) + by];
    return mover;
  };
  const move = (by, word) => {
    const place = items.indexOf(item);
    change(() => items.splice(place + by, 0, ...items.splice(place, 1)));
    show(`Moved ${item.label} ${word}, to place ${place + by + 1}.`);
    focusOn(item, by < 0 ? 1 : 2);
  };
  const editor = button(`Edit ${item.label}`, () => edit(item), "Edit");
  return element("li", "", summary(item), step(-1, "up", "↑"), step(1, "down", "↓"), editor);
}

function summary(item) {
  const label = element("strong", "", element("bdi", "", item.label));
  if (item.items) {
    const size = element("span", "hint", `${counted(item.items.length, "item")} ›`);
    const opener = button(null, () => open([...draft.path, item.label]), label, " ", size);
    return Object.assign(opener, { className: "grow" });
  }
  const mark = item.urgent ? element("span", "phrase-urgent", "Urgent") : "";
  const text = item.text === item.label ? "" : element("span", "hint", element("bdi", "", item.text));
  return element("p", "grow", label, " ", mark, text);
}

function focusOn(item, column) {
  const line = $("phrases-list").children[menuAt(draft.path).indexOf(item)];
  (line?.children[column] ?? $("phrases-menu")).focus();
}

async function edit(item) {
  const done = await editItem(item, saved.limits);
  if (!done) return;
  show(done);
  focusOn(item, 3);
}

function report(text, notes = []) {
  $("phrases-report").hidden = !text;
  setText($("phrases-report-text"), text);
  setList($("phrases-report-notes"), notes, (note) => element("li", "", note));
  if (text) $("phrases-report").focus();
}

async function save() {
  const empty = walk(draft.items).find(({ item }) => item.items?.length === 0);
  if (empty) {
    open([...empty.path, empty.item.label]);
    return tell(`The menu ${named(draft.path)} is empty. Add a phrase to it, or remove it.`);
  }
  const sent = structuredClone(draft.items);
  $("phrases-save").ariaDisabled = true;
  requests++;
  const answer = await post("/page/phrases/save", { base: draft.base, items: sent });
  requests++;
  if (!answer) return show();
  const { merged, their_changes: theirs, ...now } = answer;
  const isUntouched = same(sent, draft.items) && !isEditing();
  saved = now;
  if (isUntouched) begin(now.items, merged);
  else if (!merged) begin(now.items, draft.items);
  show(merged ? "" : "Saved.");
  if (!merged || !isUntouched) return report("");
  report("Someone else saved while you were editing. Their changes are now here with yours. Check, and save again.", theirs);
}

async function importBoards(file, how) {
  const { limits } = saved;
  if (file.size > limits.upload_bytes) {
    return tell(`That file is over the limit of ${limits.upload_bytes / 1e6} MB. Export it without pictures.`);
  }
  const answer = await upload(`/page/phrases/import?as=${how}`, file);
  if (!answer) return;
  if (how === "menu") {
    if (draft.items.length >= limits.items) return tell("The top menu is full. Remove an item first.");
    const [menu] = answer.items;
    const stem = [...menu.label].slice(0, limits.prompt - 4).join("");
    for (let n = 2; isTaken(menu.label, [], limits); n++) menu.label = `${stem} ${n}`;
  }
  change(() => (draft.items = how === "menu" ? [...draft.items, ...answer.items] : answer.items));
  open([]);
  const count = counted(phrasesIn(answer.items), "phrase");
  const whole = answer.notes.length ? "" : " Nothing was left out.";
  report(`Imported ${count}.${whole} Check the result, then save.`, answer.notes);
}

$("phrases-add-phrase").onclick = () => edit({ label: "", text: "", urgent: false });
$("phrases-add-menu").onclick = () => edit({ label: "", items: [] });
$("phrases-paste").onclick = async () => {
  const pasted = await pasteList();
  if (!pasted) return;
  show();
  const done = `Added ${counted(pasted.added, "phrase")}. Check the result, then save.`;
  report(pasted.added ? done : "Nothing new was in that list.", pasted.notes);
};
$("phrases-save").onclick = () => isOff($("phrases-save")) || save();
$("phrases-undo").onclick = () => {
  if (isOff($("phrases-undo"))) return;
  undo();
  report("");
  show("Undone.");
};
$("phrases-import").onsubmit = async (event) => {
  event.preventDefault();
  const start = $("phrases-import-button");
  if (!saved || isOff(start)) return;
  Object.assign(start, { ariaDisabled: true, textContent: "Importing…" });
  await importBoards($("phrases-file").files[0], $("phrases-import-as").value);
  Object.assign(start, { ariaDisabled: false, textContent: "Import" });
};
$("phrases-original").onclick = async () => {
  const answer = saved && (await post("/page/phrases/original"));
  if (!answer) return;
  change(() => (draft.items = answer.items));
  open([]);
  report(isUnsaved() ? "Save to use these in place of your own, or Undo." : "These are in use already.");
};

addEventListener("beforeunload", (event) => {
  if (isUnsaved() || hasUnsavedNames()) event.preventDefault();
});
on("view", () => (isStale = true));
on("lost", () => (isStale = true));
let edition = null; // changes with every save, so that another carer's shows up here
on("state", ({ phrases_edition }) => {
  isStale ||= phrases_edition !== edition;
  edition = phrases_edition;
  if (isStale && currentView() === "phrases") load();
});
