// The wearer's names, learnt sentences and kept phrases.

import { post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { isConfirmed } from "./phrase-dialogs.js";
import { same } from "./phrase-draft.js";

let base = []; // the names that the device had when the typing began

const typedNames = () => $("phrases-names").value.split("\n").map((name) => name.trim()).filter(Boolean);

export const hasUnsavedNames = () => !same(typedNames(), base);

export function showWords({ words, kept }) {
  if (!hasUnsavedNames()) showNames(words.names);
  const count = words.sentences === 1 ? "1 sentence" : `${words.sentences} sentences`;
  const learnt = words.sentences
    ? `Words have been learnt from ${count} that the wearer wrote. They stay on this device.`
    : "Nothing has been learnt from what the wearer writes.";
  setText($("phrases-learnt"), words.problem ?? learnt);
  $("phrases-kept-card").hidden = !kept.length;
  setList($("phrases-kept"), kept, keptRow);
}

function showNames(names) {
  base = names;
  if (!same(typedNames(), names)) $("phrases-names").value = names.join("\n");
}

function keptRow(text) {
  const remove = Object.assign(element("button", "", "Remove"), { ariaLabel: `Remove ${text}` });
  remove.onclick = async () => {
    if (!(await isConfirmed(`Remove “${text}”? The wearer chose to keep it.`, "Remove"))) return;
    const answer = await post("/page/phrases/forget", { text });
    if (!answer) return;
    showWords(answer);
    $(answer.kept.length ? "phrases-kept-title" : "phrases-menu").focus();
  };
  return element("li", "", element("bdi", "grow", text), remove);
}

$("phrases-names").oninput = () => {
  setText($("phrases-names-status"), hasUnsavedNames() ? "Not saved yet." : "");
};

$("phrases-save-names").onclick = async () => {
  const names = typedNames();
  const answer = await post("/page/phrases/names", { base, names });
  if (!answer || !same(names, typedNames())) return;
  showNames(answer.words.names);
  const isAsTyped = same(base, [...new Set(names.map((name) => name.replace(/\s+/g, " ")))]);
  setText($("phrases-names-status"), isAsTyped ? "Saved." : "Saved, with someone else's changes.");
};

$("phrases-forget").onsubmit = async (event) => {
  event.preventDefault();
  const field = $("phrases-forget-word");
  const word = field.value.trim();
  setText($("phrases-forget-status"), "");
  const answer = await post("/page/phrases/forget-word", { word });
  if (!answer) return;
  showWords(answer);
  if (field.value.trim() === word) field.value = "";
  setText($("phrases-forget-status"), `“${word}” is forgotten.`);
};

$("phrases-erase").onclick = async () => {
  const question =
    "Erase every word and sentence learnt from the wearer's writing, their unfinished sentence and " +
    "the list of what they said? Their words are also removed from the device's log. This cannot be " +
    "undone. The names and the phrases stay.";
  if (!(await isConfirmed(question, "Erase"))) return;
  const answer = await post("/page/phrases/erase");
  if (answer) showWords(answer);
};
