// Choosing recordings, training on them, and reading what came of it. The laptop's page has it too.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";
import { cautions, recordingLink, verdictOf } from "./verdict.js";

const COMPARED = {
  true: "It did better than the running model, on attempts that neither had seen.",
  false: "It was not shown to do better than the running model, so keep that one.",
};

const onDevice = !document.body.classList.contains("laptop");
const ticks = new Map(); // what the carer has changed, by name
let result = null;

for (const node of document.querySelectorAll("[data-on-device]")) node.hidden = !onDevice;
$("training-download").classList.toggle("primary", !onDevice);
$("training-cancel").onclick = () => post("/page/training/cancel");
$("training-use").onclick = () => post("/page/models/use", { id: result.id });
$("training-form").onchange = ({ target }) => ticks.set(target.value, target.checked);
$("training-form").onsubmit = async (event) => {
  event.preventDefault();
  const recordings = new FormData(event.target).getAll("recording");
  if (await post("/page/training/start", { recordings })) $("training-outcome").scrollIntoView();
};

export function showProgress(bar, progress) {
  if (progress) bar.value = progress;
  else bar.removeAttribute("value");
}

on("state", ({ training, shelf }) => {
  const { installed, recordings, progress, failure, now } = training;
  const busy = progress !== null;
  $("training-elsewhere").hidden = installed || !onDevice;
  $("training-none").hidden = recordings.length > 0;
  $("training-form").hidden = !recordings.length;
  $("training-start").hidden = !installed;
  setList($("training-recordings"), recordings, (each) => row(each, recordings, installed));
  recordings.forEach(({ name, at }, index) =>
    setText($("training-recordings").children[index].querySelector(".hint"), onDevice ? `${name}, ${ago(now - at)}` : name),
  );

  const isTaken = shelf?.models.some(({ name }) => name === training.result?.name);
  result = busy || failure || isTaken ? null : training.result;
  $("training-outcome").hidden = !busy && !failure && !result;
  setText($("training-outcome-title"), busy ? "Training…" : result ? "The new model" : "Training stopped");
  $("training-busy").hidden = !busy;
  showProgress($("training-progress"), progress);
  $("training-failure").hidden = !failure;
  setText($("training-failure"), failure);
  setList($("training-result"), result ? [result] : [], describe);
  $("training-actions").hidden = !result || result.model.verdict === "unusable" || result.is_better === false;
  $("training-use").hidden = !onDevice || Boolean(shelf.fixed);
});

function row({ name, kind, title }, all, installed) {
  // On the device, start from the newest kind of calibration. On a laptop, all were chosen.
  const isUsual = !onDevice || kind === all.find((each) => each.kind !== "warm-up")?.kind;
  const box = Object.assign(element("input"), { type: "checkbox", name: "recording", value: name });
  box.checked = ticks.get(name) ?? isUsual;
  const words = element("span", "grow", title, element("span", "hint"));
  const item = element("li", "", installed ? element("label", "tick grow", box, words) : words);
  if (onDevice) item.append(Object.assign(recordingLink(name, "Download"), { ariaLabel: `Download ${name}` }));
  return item;
}

function describe({ model, ranking, warnings, is_better }) {
  const parts = ranking.length
    ? [element("p", "", "The ways in, best first:"), ...ranking.map((way) => element("div", "well", ...verdictOf(way, true)))]
    : [element("div", "well", ...verdictOf(model))];
  const compared = COMPARED[is_better] ? [element("p", "lead", COMPARED[is_better])] : [];
  return element("div", "stack", ...compared, ...parts, ...cautions(warnings));
}
