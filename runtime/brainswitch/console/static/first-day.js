// The guided first day: one step on show at a time. The device keeps which.

import { showCap } from "./cap.js";
import { get, post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { showElectrodes } from "./head.js";
import { showPlaces } from "./places.js";
import { currentView, on } from "./shell.js";
import { startCalibration } from "./stage.js";
import { startPractice } from "./today.js";
import { showProgress } from "./training.js";
import { cautions, recordingLink, sendModel, verdictOf } from "./verdict.js";

const TITLES = {
  cap: "Fit the cap",
  signal: "Check the signal",
  screening: "Find a way in",
  way: "Choose a way in",
  calibration: "Teach the device",
  verdict: "The verdict",
  practice: "Practise",
  selection: "The first selection",
  sentence: "A first sentence",
  done: "The first day is done",
};
const STEPS = Object.keys(TITLES);
const ADVICE = {
  marginal: "You can go on with it. Recording some more, after a rest, may improve it.",
  unusable: "Check the electrodes and record some more after a rest, or try another way in. Many people do badly with one and well with another.",
};
const RECORD_MORE = "Record some more, after a rest if need be. The new tries are added to these.";
const TOO_FEW = "There were too few tries to judge any of these. Go back and record more, or choose one for a full calibration.";
const NO_TRAINER = "The trainer is not installed on this device, so a laptop does this part.";
const CUT_SHORT = " If the recording was cut short, record more.";
const RANKED = "Quickest to write with first. These were short tries, so luck plays a part: the next step tests one properly.";
const SCREEN_ON = "The wearer's screen is flashing.";
const SCREEN_OFF = "The wearer's screen is not flashing, so they can neither choose nor call. Open it on their tablet, and allow flashing there.";
const NONE_STOOD_OUT = "None stood out in these short tries. A full calibration may still find one, so try the first, perhaps after a rest.";

let day = null;
let candidate = null;
let presets = null;
let isLoading = false;

const ask = (action, body) => post(`/page/first-day/${action}`, body);
const go = (step, way) => ask("go", { step, way });
const preset = () => presets?.find(({ name }) => name === (day.step === "screening" ? "screening" : day.way));

function show(id, isShown, text) {
  $(id).hidden = !isShown;
  if (text !== undefined) setText($(id), text || "");
}

// With the view in the address, a reload comes back here.
$("day").onclick = () => location.hash || history.replaceState(null, "", "#first-day");
for (const button of $("day").querySelectorAll("[data-go]")) button.onclick = () => go(button.dataset.go, button.dataset.way);
$("day-back").onclick = () => go(STEPS[STEPS.indexOf(day.step) - 1]);
$("day-use-layout").onclick = () => ask("layout");
$("day-train").onclick = () => ask("train");
$("day-discard").onclick = $("day-again").onclick = () => ask("afresh");
$("day-cancel").onclick = () => post("/page/training/cancel");
$("day-use").onclick = () => (candidate ? ask("use", { id: candidate.id }) : go("practice"));
$("day-talk").onclick = () => ask("talk");
$("day-standby").onclick = () => ask("standby");
$("day-wake").onclick = () => post("/page/talk/wake");
$("day-write").onclick = () => post("/page/talk/write");
$("day-practise").onclick = startPractice;
$("day-upload").onchange = ({ target }) => sendModel(target, $("day-sending"));
$("day-start").onclick = () => {
  if (!preset()) return;
  const { name, only_flicker } = preset();
  startCalibration(preset(), only_flicker || (name === "screening" && $("day-lights").checked));
};

on("state", (state) => {
  const before = day?.step;
  day = state.first_day;
  if (currentView() !== "first-day") return;
  if (!presets) loadPresets();
  const position = STEPS.indexOf(day.step);
  for (const node of $("day").querySelectorAll("[data-steps]")) {
    node.hidden = !node.dataset.steps.split(" ").includes(day.step);
  }
  setText($("day-title"), TITLES[day.step]);
  show("day-count", day.step !== "done", `Step ${position + 1} of ${STEPS.length - 1}`);
  show("day-back", position > 0);
  show("day-kept", day.step !== "done");
  const needsSwitch = position >= STEPS.indexOf("practice");
  show("day-again", day.step === "done" || (needsSwitch && state.shelf.refusal && !state.model));
  showSwitch(state, needsSwitch);
  SHOW[day.step](state);
  if (before && before !== day.step) $("day-title").focus();
});

on("lost", () => (presets = null)); // the wiring may have changed

async function loadPresets() {
  if (isLoading) return;
  isLoading = true;
  presets = await get("/page/protocols");
  isLoading = false;
}

function showSwitch({ model, shelf }, isNeeded) {
  const waiting = shelf.models.length ? "The model is stored. Waiting for the switch to start with it." : "There is no model yet. Go back a few steps to make one.";
  const text = isNeeded ? shelf.refusal || (model ? "" : waiting) : "";
  show("day-no-switch", text, text);
}

function showFitting({ electrodes }) {
  showCap(electrodes.map(({ name }) => name), day.is_cyton);
  show("day-layout", day.missing.length);
  setText($("day-layout-text"), `This is not the standard layout, so some ways in may not show up. It lacks ${day.missing.join(", ")}.`);
  show("day-use-layout", day.can_change && day.is_cyton);
}

function showSignal(state) {
  showElectrodes(state, "day-");
  const isGood = state.electrodes.every(({ good }) => good);
  setText($("day-signal-next"), isGood ? "Go on" : "Go on anyway");
  $("day-signal-next").classList.toggle("primary", isGood);
}

function showRecording(state) {
  const { training, saving } = state;
  const isBusy = training.progress !== null || saving || day.just_recorded;
  const hasSome = day.recordings.length > 0;
  const { title, description, minutes, only_flashes } = preset() ?? {};
  const where = only_flashes ? "It may end sooner." : "Keep this page on the screen.";
  const how = only_flashes ? "The wearer copies a word or two on their own screen" : "The device asks for it many times";
  showPlaces($("day-places"), preset(), state, !hasSome);
  show("day-flashes", day.step === "screening" && !isBusy && !hasSome);
  setText($("day-way-text"), title ? `${title}. ${description} ${how}, so that the device learns this wearer's signal.` : "");
  setText($("day-length"), minutes ? `It takes about ${minutes} minutes. ${where} You can pause or stop whenever you like.` : "");
  show("day-busy", isBusy);
  showProgress($("day-progress"), training.progress);
  show("day-failure", hasSome && training.failure, `Training did not work. ${training.failure}${training.was_killed ? "" : CUT_SHORT}`);
  show("day-elsewhere", hasSome && (!training.installed || training.was_killed));
  setText($("day-why-laptop"), training.installed ? "You can also try this part on a laptop." : NO_TRAINER);
  setList($("day-files"), day.recordings, (name) => recordingLink(name));
  show("day-record", !isBusy && title);
  show("day-train", hasSome && training.installed);
  show("day-discard", hasSome);
  setText($("day-start"), hasSome ? "Record more" : "Start");
  $("day-start").classList.toggle("primary", !hasSome && day.step !== "screening");
}

function showWays() {
  const ranked = day.ranking.filter((way) => way.preset);
  const others = (presets ?? [])
    .filter(({ name, audience }) => audience === "family" && name !== "screening" && !ranked.some((way) => way.preset === name))
    .map(({ name, title, description }) => ({ preset: name, title, figures: `${description}${ranked.length ? " Not tried." : ""}` }));
  show("day-ranking-text", ranked.length, ranked.every((way) => way.too_few) ? TOO_FEW : ranked[0].verdict === "unusable" ? NONE_STOOD_OUT : RANKED);
  setList($("day-ways"), [...ranked, ...others], (way, index) => {
    const choose = element("button", way.verdict && !index ? "primary" : "", "Choose this");
    choose.ariaLabel = `Choose this: ${way.title}`;
    choose.onclick = () => go("calibration", way.preset);
    return element("li", "well", ...verdictOf(way, true), choose);
  });
}

/** Of the model that this day trained, or else of the one that came from a laptop. */
function showVerdict({ training: { result }, shelf }) {
  candidate = result?.id === day.result && !result.ranking.length ? result : null;
  const model = candidate?.model ?? shelf.models[0];
  setList($("day-verdict"), model ? [{ model, warnings: candidate?.warnings ?? [] }] : [], ({ model, warnings }) =>
    element("div", "stack", element("div", "well", ...verdictOf(model)), ...cautions(warnings)),
  );
  const advice = !model ? "There is no model yet." : model.too_few ? RECORD_MORE : ADVICE[model.verdict];
  show("day-advice", advice, advice);
  show("day-fixed", candidate && shelf.fixed, shelf.fixed);
  show("day-use", model && model.verdict !== "unusable" && !(candidate && shelf.fixed), candidate ? "Use this model" : "Go on");
}

function showPractice({ model, today }) {
  const practice = today.practice;
  show("day-practice", practice, practice?.text);
  show("day-practise", model, practice ? "Practise again" : "Start practice");
  show("day-practised", model, practice ? "Go on" : "Skip practice");
  $("day-practise").classList.toggle("primary", !practice);
  $("day-practised").classList.toggle("primary", Boolean(practice));
}

function showTalking({ model, offer, said, talk, wearer_screen }) {
  show("day-screen", model?.flashes && day.talks);
  setText($("day-screen-text"), wearer_screen.showing ? SCREEN_ON : SCREEN_OFF);
  show("day-silent", model && !day.talks);
  show("day-wake", talk.asleep && day.step !== "done");
  show("day-awake", day.talks && !day.has_standby && !model?.flashes);
  show("day-choosing", day.talks);
  show("day-offer-box", day.talks && day.step !== "done" && (talk.writing || !model?.flashes));
  show("day-write", day.talks && !talk.writing);
  setText($("day-offer-title"), talk.writing ? "Written so far" : "On offer now");
  setText($("day-offer"), (talk.writing ? talk.draft : offer) || "…");
  show("day-said-box", said.length);
  setText($("day-said"), said[0]?.text ?? "");
}

const SHOW = {
  cap: showFitting,
  signal: showSignal,
  screening: showRecording,
  way: showWays,
  calibration: showRecording,
  verdict: showVerdict,
  practice: showPractice,
  selection: showTalking,
  sentence: showTalking,
  done: showTalking,
};
