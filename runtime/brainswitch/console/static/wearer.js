// The wearer's own screen. The device decides what is shown, and words it in their language.

import { connect } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { countAfresh, framesTrouble, newlyDropped, shineOn, showLights, stopAtAnyTouch, tooFast } from "./lights.js";
import { showBoard } from "./wearer-board.js";

const STILL = ["paused", "calibrating", "fault", "lost"];

let state = null;
// Only in this tab, and only until someone touches it: no one meets flicker without the warning.
let isAccepted = false;
let hasWarned = false;

function show(newState) {
  state = newState;
  document.documentElement.lang = state.language;
  document.body.dataset.state = state.state;
  document.body.classList.toggle("choosing", state.cells.length > 0);
  document.body.classList.toggle("writing", state.draft !== null);
  const isDark = state.needs_lights && !isAccepted && !STILL.includes(state.state);
  setText($("title"), state.title);
  $("title").style.setProperty("--length", state.title.length);
  setText($("detail"), isDark ? state.texts.dark : state.detail);
  setText($("note"), state.note);
  showDraft(state);
  setText($("full-screen"), state.texts.full_screen);
  $("countdown").ariaLabel = state.texts.countdown;
  showTimeLeft(state.offer?.cue);
  $("rhythm").hidden = !state.rhythm.length;
  setList($("rhythm"), state.rhythm, beat);
  setList($("scores"), state.groups, meter);
  if (STILL.includes(state.state)) showScores({});
  shine(showBoard(state));
}

function showDraft({ draft, texts }) {
  $("draft").hidden = draft === null;
  $("draft").ariaLabel = texts.draft;
  setText($("draft"), draft ?? "");
  $("draft").scrollTop = $("draft").scrollHeight;
}

let shownCue = null;

/** `t` is on the signal's clock. A fresh offer fills the bar at once, and only then drains it. */
function showTimeLeft(t) {
  const { cue = null, end } = state.offer ?? {};
  if (t === cue && cue === shownCue) return;
  $("time-left").classList.toggle("running", cue === shownCue);
  $("time-left").style.setProperty("--left", cue === null ? 0 : Math.max(0, Math.min(1, (end - t) / (end - cue))));
  shownCue = cue;
}

function showScores(scores) {
  state.groups.forEach((group, place) => $("scores").children[place].style.setProperty("--score", scores[group.class] ?? 0));
}

function beat({ trying, seconds, text }) {
  const node = element("li", trying ? "trying" : "", text);
  node.style.setProperty("--seconds", seconds);
  return node;
}

function meter({ mark, name }, place) {
  const node = element("li", "", element("b", "", mark), name, element("div", "track", element("div", "fill")));
  node.dataset.group = place;
  return node;
}

/** Each lit choice is its group's light. With no choices, the lights stand by themselves. */
function shine(lit) {
  const isOn = state.needs_lights && isAccepted && !STILL.includes(state.state);
  const frequencies = state.groups.map(({ hz }) => hz).filter(Boolean);
  document.body.classList.toggle("shining", isOn);
  if (isOn && state.cells.length) {
    $("lights").hidden = true;
    shineOn(lit.filter(({ hz }) => hz), frequencies);
  } else {
    showLights(isOn ? frequencies : [], isOn);
  }
  setText($("trouble"), isOn ? framesTrouble() : "");
  $("switch-lights").hidden = !state.needs_lights;
  setText($("switch-lights"), isAccepted ? state.texts.stop_lights : state.texts.show_lights);
  if (state.needs_lights && !hasWarned) warn();
}

function warn() {
  hasWarned = true;
  $("epilepsy").returnValue = "cancel";
  $("epilepsy").showModal();
}

function setLights(accepted) {
  isAccepted = accepted;
  countAfresh();
  show(state);
}

$("epilepsy").onclose = () => setLights($("epilepsy").returnValue === "accept");
addEventListener("keydown", ({ key }) => key === "Escape" && isAccepted && setLights(false));
stopAtAnyTouch(() => isAccepted, () => setLights(false), "#full-screen");
$("switch-lights").onclick = () => (isAccepted ? setLights(false) : warn());
addEventListener("resize", () => state && show(state));

const offerFullScreen = () => ($("full-screen").hidden = !document.fullscreenEnabled || Boolean(document.fullscreenElement));
$("full-screen").onclick = () => document.documentElement.requestFullscreen().catch(() => null);
document.addEventListener("fullscreenchange", offerFullScreen);
offerFullScreen();

// Browsers allow this only on localhost or over HTTPS.
const keepAwake = () => document.hidden || navigator.wakeLock?.request().catch(() => null);
document.addEventListener("visibilitychange", keepAwake);
keepAwake();

connect(
  {
    state: show,
    events(ticks) {
      if (!state || STILL.includes(state.state)) return;
      showTimeLeft(ticks.at(-1).t);
      showScores(ticks.at(-1).scores);
    },
    reply: () => ({ visible: !document.hidden, lights: isAccepted && !tooFast().length, dropped_frames: newlyDropped() }),
    // A stale offer must not stay lit.
    lost: () => state && show({ ...state, state: "lost", title: state.texts.lost, detail: "", note: "", cells: [], rhythm: [], offer: null }),
  },
  "/page/wearer/live",
);
