// The wearer's full screen: a calibration's cues, or the lights of an SSVEP model.

import { post } from "./device.js";
import { $, element, setText } from "./dom.js";
import { countAfresh, framesReport, newlyDropped, showLights, stopAtAnyTouch, tooFast } from "./lights.js";

const SHORT_CUE = 18;
const stage = $("stage");

let state = null;
// Only in this tab, and only until the stage closes: no one meets flicker without the warning.
let accepted = null; // "calibration" or "model"
let wakeLock = null;

const steer = (action, body) => post(`/page/calibration/${action}`, body);
const words = (english) => new Map(Object.entries(state?.stage.words ?? {})).get(english) ?? english;
const isEnglish = () => state.stage.language.startsWith("en");
const isPaused = () => state.calibration?.prompt.kind === "paused";

/** Resolves to "accept", "without" or "cancel". */
export function warnOfEpilepsy(canLeaveOut = false) {
  $("without-flicker").hidden = !canLeaveOut;
  return answerTo($("epilepsy"));
}

/** Asks what it must first. Flashes have their warning on the wearer's screen. */
export async function startCalibration({ name, flashes, only_flashes, only_flicker }, wantsLights) {
  const sight = flashes && !only_flashes ? await answerTo($("sight")) : "no";
  if (sight === "cancel") return;
  const answer = wantsLights ? await warnOfEpilepsy(!only_flicker) : "without";
  if (answer === "cancel") return;
  const accept_epilepsy_warning = answer === "accept";
  const started = await steer("start", { protocol: name, accept_epilepsy_warning, can_see: sight === "yes" });
  if (started && accept_epilepsy_warning) allowLights("calibration");
}

function answerTo(dialog) {
  dialog.returnValue = "cancel";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

export function allowLights(purpose) {
  accepted = purpose;
  countAfresh();
}

async function offerLights(purpose) {
  if ((await warnOfEpilepsy()) !== "accept") return;
  allowLights(purpose);
  showStage(state);
}

$("show-lights").onclick = () => offerLights("model");
$("stage-lights").onclick = () => offerLights("calibration");
$("stage-accept").onclick = () => steer("accept-signal");
$("stage-skip").onclick = () => steer("skip-flashes");
$("stage-pause").onclick = () => steer(isPaused() ? "resume" : "pause");
$("stage-stop").onclick = () => {
  if (state.calibration) steer("stop");
  stage.close();
};

// Escape or a touch ends the flicker at once, but only pauses a calibration.
function stopLights() {
  accepted = null;
  showLights([], false);
  if (state.calibration) steer("pause");
  else stage.close();
}

stopAtAnyTouch(() => stage.open && !$("lights").hidden, stopLights, "#stage-stop");
stage.oncancel = (event) => {
  if (!state.calibration) return;
  event.preventDefault();
  stopLights();
};
stage.onclose = () => {
  accepted = null;
  showLights([], false);
  wakeLock?.then((lock) => lock?.release());
  setText($("lights-report"), framesReport());
};
document.addEventListener("visibilitychange", keepAwake);

for (let level = 1; level <= 7; level++) {
  const button = element("button", "", String(level));
  button.onclick = () => steer("fatigue", { level });
  $("fatigue").append(button);
}

export function showStage(newState) {
  const wasCalibrating = Boolean(state?.calibration);
  state = newState;
  const { calibration, model } = state;
  $("show-lights").hidden = !model?.flicker_hz.length;
  if (calibration) showCalibration(calibration);
  else if (accepted === "model" && model && !wasCalibrating) showModelLights(model);
  else return stage.close();
  stage.lang = state.stage.language;
  setText($("stage-lights"), words("Show the lights here"));
  setText($("stage-accept"), words("Go on anyway"));
  setText($("frames"), accepted ? framesReport() : "");
  stage.classList.toggle("lit", !$("lights").hidden);
  if (!stage.open) {
    stage.showModal();
    keepAwake();
  }
}

export function stageLost() {
  showLights([], false);
  cue(words("The device cannot be reached."), "lost");
}

export function stageReply() {
  const lights = stage.open && accepted !== null && !tooFast().length;
  return { lights, dropped_frames: newlyDropped() };
}

function showCalibration(calibration) {
  const { title, prompt, trials, note, saves, trouble, fatigue, flicker_hz } = calibration;
  const needsLights = flicker_hz.length > 0 && accepted !== "calibration";
  const isHeld = ["check", "paused", "screen"].includes(prompt.kind);
  cue(prompt.text, prompt.kind);
  $("progress").value = prompt.progress;
  setText($("stage-note"), `${title} · ${note || words("Trials done: {trials}").replace("{trials}", trials)}`);
  $("stage-note").classList.toggle("tally", Boolean(note));
  setText($("stage-trouble"), isEnglish() ? trouble : calibration.trouble_for_wearer);
  setText($("stage-detail"), isEnglish() ? "" : trouble); // it tells the carer which electrode
  setText($("stage-pause"), words(isPaused() ? "Continue" : "Pause"));
  setText($("stage-stop"), words(saves ? "Stop and save" : "Stop"));
  showControls({
    progress: true,
    "stage-pause": true,
    "stage-lights": needsLights,
    "stage-screen": prompt.kind === "screen",
    "stage-skip": calibration.on_board && calibration.can_skip_flashes,
    "stage-accept": prompt.kind === "check" && trouble && state.electrodes.some((e) => e.good === false),
    fatigue: ["break", "fatigue"].includes(prompt.kind),
  });
  [...$("fatigue").children].forEach((button, index) => {
    button.setAttribute("aria-pressed", index + 1 === fatigue);
  });
  showLights(needsLights || isHeld ? [] : prompt.flicker_hz, true, parseFloat(prompt.label));
}

function showModelLights(model) {
  const { question, offer, said, recent, called_at_s } = state;
  const asked = question && !question.answer && question.text;
  const held = isEnglish() ? state.title : words(state.paused ? "Paused." : "The signal is bad. Wait.");
  cue(state.status === "listening" ? asked || words(offer) || said[0]?.text || "" : held, "lights");
  const [lately, called] = isEnglish() ? [recent[0]?.text, "The wearer called you"] : ["", words("Calling.")];
  setText($("stage-note"), called_at_s === null ? lately ?? "" : called);
  setText($("stage-detail"), "");
  setText($("stage-trouble"), "");
  setText($("stage-stop"), words("Stop the lights"));
  showControls({});
  showLights(model.flicker_hz, !state.paused);
}

function showControls(wanted) {
  for (const id of ["progress", "fatigue", "stage-screen", "stage-skip", "stage-lights", "stage-accept", "stage-pause"]) {
    $(id).hidden = !wanted[id];
  }
}

function cue(text, kind) {
  setText($("cue"), text);
  $("cue").dataset.kind = kind;
  $("cue").classList.toggle("short", text.length <= SHORT_CUE);
}

// Browsers allow this only on localhost or over HTTPS.
function keepAwake() {
  if (stage.open && !document.hidden) wakeLock = navigator.wakeLock?.request().catch(() => null);
}
