// The top of the page: the state in plain words, the wearer's call, and pause.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";

const VERDICTS = {
  marginal: "This model is only marginal. Expect missed and false presses.",
  unusable: "This model was not shown to beat chance. Its presses and answers may mean nothing.",
};

let paused = false;

$("pause").onclick = () => post(paused ? "/api/resume" : "/api/pause");
$("seen").onclick = () => post("/page/seen");

export function showStatus(state) {
  paused = state.paused;
  headline(state.status, state.title, state.detail);
  $("pause").hidden = !state.model;
  $("pause").classList.toggle("primary", paused);
  setText($("pause"), paused ? "Resume" : "Pause");
  $("resumes").hidden = state.resumes_in_s === null;
  setText($("resumes"), `It resumes by itself in ${Math.ceil(state.resumes_in_s / 60)} min.`);
  showCall(state);
  setList($("warnings"), warnings(state), (text) => element("li", "", text));
}

export function showLost() {
  const detail = "The switch may well be working. Check the network and the device's power.";
  headline("lost", "This page cannot reach the device", detail);
  $("pause").hidden = $("resumes").hidden = true;
}

function headline(status, title, detail) {
  $("status").dataset.status = status;
  setText($("title"), title);
  setText($("detail"), detail);
  document.title = `${title} · brainswitch`;
}

function showCall({ called_at_s, now_s }) {
  const called = called_at_s !== null;
  $("called").hidden = !called;
  setText($("called-text"), called ? `The wearer called you ${ago(now_s - called_at_s)}` : "");
  if (called) document.title = "Calling you · brainswitch";
}

function warnings({ faults, status, model }) {
  const untold = faults.filter((fault) => fault.source !== "signal" || status !== "fault");
  return [
    ...untold.map((fault) => `${fault.reason} ${fault.remedy}`),
    VERDICTS[model?.verdict],
    model && !model.brain_signal && "This model reads eye or muscle activity, not the brain.",
  ].filter(Boolean);
}

on("state", showStatus);
on("lost", showLost);
