// The wearer's call, and their being unable to call: a banner, and a ring on every open page.

import { post } from "./device.js";
import { $, ago, setText } from "./dom.js";
import { on } from "./shell.js";

const EVERY_MS = 2500;
const NOTES_HZ = { call: [880, 660, 880], cannot: [440, 330] };
const CANNOT_AFTER_MS = 55_000;
const LOST = "This page has lost the device, so it would not ring for a call. Check the network and the device's power.";
const NOTE_S = 0.3;
const CAN_RING = "This page rings when the wearer calls or cannot call, but only while it is open and its screen is on. Keep the volume up.";
const CANNOT_RING = "This page cannot ring yet: browsers keep a page silent until it is touched.";

let audio = null;
let ringing = null;
let isCalled = false;
let isWarning = false;
let calling = null; // as the device last told it
let isLost = false;
let isLossSeen = false;
// The page keeps its own time too: a device that keeps restarting never counts a whole minute.
let troubledSinceMs = null;

// Sound and vibration both need a touch first, and a phone may take the sound away again.
for (const kind of ["click", "keydown"]) addEventListener(kind, allowSound, { capture: true });

$("seen").onclick = () => {
  isCalled = false; // even if the device cannot be reached
  keepRinging();
  post("/page/seen");
};
$("cannot-call-seen").onclick = () => {
  if (isLost) isLossSeen = true;
  else post("/page/calling/seen");
  showCannotCall();
};
$("cannot-call-cap").onclick = () => post("/page/calling/cap", { off: true });
$("try-ring").onclick = ring;

function allowSound() {
  if (!globalThis.AudioContext) return;
  audio ??= Object.assign(new AudioContext(), { onstatechange: describeSound });
  audio.resume().then(describeSound, describeSound);
}

function describeSound() {
  const canRing = audio?.state === "running";
  setText($("ring-hint"), canRing ? CAN_RING : CANNOT_RING);
  setText($("try-ring"), canRing ? "Try the ring" : "Let it ring");
}

function ring() {
  if (!audio) return;
  navigator.vibrate?.([500, 200, 500]);
  if (audio.state !== "running") return void audio.resume().catch(() => null);
  NOTES_HZ[isWarning && !isCalled ? "cannot" : "call"].forEach((frequency, place) => {
    const at_s = audio.currentTime + place * NOTE_S;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const level = new GainNode(audio);
    level.gain.setValueAtTime(0.9, at_s).exponentialRampToValueAtTime(0.05, at_s + NOTE_S);
    tone.connect(level).connect(audio.destination);
    tone.start(at_s);
    tone.stop(at_s + NOTE_S);
  });
}

function keepRinging() {
  if ((isCalled || isWarning) === (ringing !== null)) return;
  clearInterval(ringing);
  ringing = isCalled || isWarning ? setInterval(ring, EVERY_MS) : null;
  if (ringing !== null) ring();
  else if (audio) navigator.vibrate?.(0);
}

function showCall({ called_at_s, now_s, talk }) {
  isCalled = called_at_s !== null;
  const about = talk.call_about ? `: ${talk.call_about}` : "";
  $("called").hidden = !isCalled;
  setText($("called-text"), isCalled ? `The wearer called you ${ago(now_s - called_at_s)}${about}` : "");
  keepRinging();
}

function showCannotCall() {
  // With the cap off or no call set up, nobody expects one, and the device may be switched off.
  const isUnused = ["off", "no-model", "cap-off"].includes(calling?.code);
  const isTroubled = isLost ? !isUnused : calling !== null && !calling.can_call && !calling.expected;
  troubledSinceMs = isTroubled ? (troubledSinceMs ?? performance.now()) : null;
  const isOverdue = isTroubled && performance.now() - troubledSinceMs >= CANNOT_AFTER_MS;
  isWarning = (isOverdue || Boolean(calling?.rings)) && !isLossSeen;
  const isPinned = isOverdue || (Boolean(calling?.told) && !isUnused);
  $("cannot-call").hidden = !isPinned;
  $("cannot-call").classList.toggle("quiet", !isWarning);
  $("cannot-call-cap").hidden = isLost || calling?.code !== "signal";
  // It keeps its place, or a second tap would land on "The cap is off".
  $("cannot-call-seen").disabled = !isWarning;
  $("cannot-call-seen").hidden = !isWarning && $("cannot-call-cap").hidden;
  setText($("cannot-call-title"), isPinned ? "They cannot call you." : "");
  setText($("cannot-call-why"), isPinned ? (isLost ? LOST : calling.reason) : "");
  keepRinging();
}

describeSound();
setInterval(showCannotCall, 1000);
on("state", (state) => {
  calling = state.calling;
  isLost = isLossSeen = false;
  showCall(state);
  showCannotCall();
});
on("lost", () => {
  isLost = true;
  showCannotCall();
});
