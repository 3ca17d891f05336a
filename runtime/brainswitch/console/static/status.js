// The top of the page: the state in plain words, and pause.

import { post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";

const VERDICTS = {
  marginal: "This model is only marginal. Expect missed and false presses.",
  unusable: "This model was not shown to beat chance. Its presses and answers may mean nothing.",
};
const FLASH_VERDICTS = {
  marginal: "This model is only marginal. Expect slow answers and slow writing.",
  unusable: "This model was not shown to work. Its answers and words may mean nothing.",
};

let paused = false;

$("pause").onclick = () => post(paused ? "/api/resume" : "/api/pause");

export function showStatus(state) {
  paused = state.paused;
  headline(state.look, state.title, state.detail);
  $("pause").hidden = !state.model;
  $("pause").classList.toggle("primary", paused);
  setText($("pause"), paused ? "Resume" : "Pause");
  $("resumes").hidden = state.resumes_in_s === null;
  setText($("resumes"), `It resumes by itself in ${Math.ceil(state.resumes_in_s / 60)} min.`);
  if (state.called_at_s !== null) document.title = "Calling you · brainswitch";
  setList($("warnings"), warnings(state), (text) => element("li", "", text));
}

export function showLost({ restarting } = {}) {
  const detail = "The switch may well be working. Check the network and the device's power.";
  if (restarting) headline("starting", "Restarting", "The device is taking up the change. This takes a few seconds.");
  else headline("lost", "This page cannot reach the device", detail);
  $("pause").hidden = $("resumes").hidden = true;
}

function headline(status, title, detail) {
  $("status").dataset.status = status;
  setText($("title"), title);
  setText($("detail"), detail);
  document.title = `${title} · brainswitch`;
}

function warnings({ faults, detail, model, calling, restarting }) {
  const untold = faults.filter((fault) => !detail.includes(fault.reason) && !(calling.cap_off && fault.source === "signal"));
  const rhythm = calling.new_rhythm;
  return [
    ...untold.map((fault) => `${fault.reason} ${fault.remedy}`),
    rhythm &&
      `This model needs a new waking rhythm: try for ${rhythm.effort_s} s and rest as long, ${rhythm.efforts} times. Practise it with the wearer in standby. This notice goes once they have used it.`,
    restarting && "The change will be taken up as soon as the wearer has finished.",
    (model?.flashes ? FLASH_VERDICTS : VERDICTS)[model?.verdict],
    model && !model.brain_signal && "This model reads eye or muscle activity, not the brain.",
  ].filter(Boolean);
}

on("state", showStatus);
on("lost", showLost);
