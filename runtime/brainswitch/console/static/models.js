// The models on the device: which one runs, going back, and taking one from a laptop.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";
import { sendModel, verdictOf } from "./verdict.js";

const ROLES = { running: "Running now", waiting: "Stored, but not started yet", earlier: "Used before" };

$("models-upload").onchange = ({ target }) => sendModel(target, $("models-sending"));
$("models-warm-up").onclick = () => post("/page/models/retrain/warm-up");
$("models-learnt").onclick = () => post("/page/models/retrain/use");

on("state", ({ shelf, training, model }) => {
  $("models-none").hidden = shelf.models.length > 0 || Boolean(shelf.fixed);
  for (const name of ["refusal", "fixed"]) {
    $(`models-${name}`).hidden = !shelf[name];
    setText($(`models-${name}`), shelf[name]);
  }
  $("models-upload-box").hidden = Boolean(shelf.fixed);
  $("models-retrain").hidden = !model || !training.installed || training.progress !== null;
  $("models-warm-up").hidden = !training.recordings.some(({ kind }) => kind === "warm-up");
  $("models-learnt").hidden = !shelf.has_learnt;
  setList($("models-list"), shelf.models, row);
  shelf.models.forEach(({ name, at }, index) => {
    const age = at ? `, added ${ago(training.now - at)}` : "";
    setText($("models-list").children[index].querySelector(".age"), name + age);
  });
});

function row(model, index) {
  const item = element("li", `well ${model.role}`, element("p", "hint", ROLES[model.role]));
  item.append(...verdictOf(model), element("p", "hint age"));
  if (index === 1 && model.verdict) {
    const back = element("button", "", "Go back to this one");
    back.onclick = () => post("/page/models/back", { id: model.id });
    item.append(back);
  }
  return item;
}
