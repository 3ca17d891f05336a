// The wearer's call: a banner, and a ring on every open page until someone answers.

import { post } from "./device.js";
import { $, ago, setText } from "./dom.js";
import { on } from "./shell.js";

const EVERY_MS = 2500;
const NOTES_HZ = [880, 660, 880];
const NOTE_S = 0.3;
const CAN_RING = "This page rings when the wearer calls, but only while it is open and its screen is on. Keep the volume up.";
const CANNOT_RING = "This page cannot ring yet: browsers keep a page silent until it is touched.";

let audio = null;
let ringing = null;

// Sound and vibration both need a touch first, and a phone may take the sound away again.
for (const kind of ["click", "keydown"]) addEventListener(kind, allowSound, { capture: true });

$("seen").onclick = () => {
  stopRinging(); // even if the device cannot be reached
  post("/page/seen");
};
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
  NOTES_HZ.forEach((frequency, place) => {
    const at_s = audio.currentTime + place * NOTE_S;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const level = new GainNode(audio);
    level.gain.setValueAtTime(0.9, at_s).exponentialRampToValueAtTime(0.05, at_s + NOTE_S);
    tone.connect(level).connect(audio.destination);
    tone.start(at_s);
    tone.stop(at_s + NOTE_S);
  });
}

function stopRinging() {
  clearInterval(ringing);
  if (ringing !== null && audio) navigator.vibrate?.(0);
  ringing = null;
}

function showCall({ called_at_s, now_s, talk }) {
  const called = called_at_s !== null;
  const about = talk.call_about ? `: ${talk.call_about}` : "";
  $("called").hidden = !called;
  setText($("called-text"), called ? `The wearer called you ${ago(now_s - called_at_s)}${about}` : "");
  if (!called) return stopRinging();
  if (ringing !== null) return;
  ringing = setInterval(ring, EVERY_MS);
  ring();
}

describeSound();
on("state", showCall);
