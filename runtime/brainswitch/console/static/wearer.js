// The wearer's own screen. The device decides what is shown, and words it in their language.

import { connect, send } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { allowFlashes, hearPing } from "./flashes.js";
import { countAfresh, framesTrouble, newlyDropped, shineOn, showLights, stopAtAnyTouch, tooFast } from "./lights.js";
import { showBoard, showRows } from "./wearer-board.js";

const STILL = ["paused", "calibrating", "fault", "lost"];

let state = null;
// Only in this tab, and only until someone touches it: no one meets flicker without the warning.
let isAccepted = false;
let acceptedMs = 0;
let hasWarned = false;

function show(newState) {
  state = newState;
  document.documentElement.lang = state.language;
  document.body.dataset.state = state.state;
  document.body.dataset.page = state.page ?? "";
  document.body.classList.toggle("choosing", state.cells.length > 0);
  document.body.classList.toggle("writing", state.draft !== null);
  document.body.classList.toggle("flashing", state.rows.length > 0);
  setText($("title"), state.title);
  $("title").style.setProperty("--length", state.title.length);
  setText($("detail"), whyDark() ?? state.detail);
  $("detail").classList.toggle("dark", Boolean(whyDark()));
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
  flash(showRows(state));
  showWarning(state);
}

function whyDark() {
  const { needs_lights, needs_flashes, rows, flashes, texts } = state;
  const isStill = STILL.includes(state.state) && !(state.state === "calibrating" && rows.length);
  if (isStill || !(needs_lights || needs_flashes)) return null;
  if (!isAccepted) return texts.dark;
  return needs_flashes && flashes ? texts[flashes] : null;
}

function flash(nodes) {
  const isOn = isAccepted && !document.hidden && state.state !== "lost";
  allowFlashes(isOn ? state.board : null, nodes, String([state.rows, state.draft === null, innerWidth, innerHeight]));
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
}

/** The button is there with any model or none, since a calibration may flash. */
function showWarning({ needs_lights, needs_flashes, texts }) {
  $("switch-lights").hidden = false;
  setText($("switch-lights"), isAccepted ? texts.stop_lights : texts.show_lights);
  setText($("epilepsy-title"), texts.warning_title);
  setText($("epilepsy-text"), texts.warning);
  setText($("epilepsy-cancel"), texts.cancel);
  setText($("epilepsy-accept"), texts.accept);
  if ((needs_lights || needs_flashes) && !hasWarned) warn();
}

function warn() {
  hasWarned = true;
  $("epilepsy").returnValue = "cancel";
  $("epilepsy").showModal();
}

function setLights(accepted) {
  isAccepted = accepted;
  acceptedMs = Date.now();
  countAfresh();
  showAndTell();
}

function showAndTell() {
  if (state) show(state);
  send(reply());
}

const reply = () => ({
  visible: !document.hidden,
  lights: isAccepted && !tooFast().length,
  accepted_for_s: isAccepted ? Math.max(0, Date.now() - acceptedMs) / 1000 : 0,
  dropped_frames: newlyDropped(),
});

$("epilepsy").onclose = () => setLights($("epilepsy").returnValue === "accept");
addEventListener("keydown", ({ key }) => key === "Escape" && isAccepted && setLights(false));
stopAtAnyTouch(() => isAccepted, () => setLights(false), "#full-screen");
$("switch-lights").onclick = () => (isAccepted ? setLights(false) : warn());
addEventListener("resize", () => state && show(state));
document.addEventListener("visibilitychange", showAndTell);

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
    ping: hearPing,
    reply,
    // A stale offer must not stay lit.
    lost: () => state && show({ ...state, state: "lost", title: state.texts.lost, detail: "", note: "", cells: [], rows: [], rhythm: [], offer: null }),
  },
  "/page/wearer/live",
);
