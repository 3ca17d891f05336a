// The line to the device: what it tells, and what we ask of it.

import { $, setText } from "./dom.js";

const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const RESTART_MS = 8000;

let changedMs = -Infinity;
let current = null;

/** Lost, if the line is down. */
export const send = (message) => current?.readyState === WebSocket.OPEN && current.send(JSON.stringify(message));

/** Stays connected for ever. `on` has state, events, samples, ping, lost, and reply to answer a state. */
export function connect(on, path = "/page/live") {
  const socket = new WebSocket(new URL(path, location.origin.replace(/^http/, "ws")));
  current = socket;
  socket.binaryType = "arraybuffer";
  let silence = setTimeout(giveUp, SILENCE_MS);

  // A link that dies without closing must not leave "Listening" on the screen.
  function giveUp() {
    clearTimeout(silence);
    socket.onmessage = socket.onclose = null;
    socket.close();
    const restarting = performance.now() - changedMs < RESTART_MS;
    on.lost({ restarting });
    askForTokenIfNeeded();
    setTimeout(() => connect(on, path), restarting ? RETRY_MS / 4 : RETRY_MS);
  }

  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    clearTimeout(silence);
    silence = setTimeout(giveUp, SILENCE_MS);
    if (typeof data !== "string") return on.samples(new Float32Array(data));
    const message = JSON.parse(data);
    const { state, events, ping } = message;
    if (ping) return on.ping(message);
    if (events) return on.events(events);
    if (state.restarting) changedMs = performance.now();
    on.state(state);
    send(on.reply());
  };
}

async function askForTokenIfNeeded() {
  const response = await fetch("/", { method: "HEAD", signal: patience() }).catch(() => null);
  if (response?.status === 401) location.reload();
}

// Without a limit, a test press could arrive long after the carer has given up on it.
const patience = () => AbortSignal.timeout(2 * SILENCE_MS);

/** The device's answer, or null if it was not done. Then the carer is told why. */
export const post = (path, body = {}) =>
  ask(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: patience(),
  });

/** As post, for a file, which takes as long as it takes. */
export const upload = (path, file) => ask(path, { method: "POST", body: file });

/** The JSON at `path`, or null. No one asked for it, so a failure is not announced. */
export async function get(path) {
  const response = await fetch(path, { signal: patience() }).catch(() => null);
  return response?.ok ? response.json().catch(() => null) : null;
}

export function tell(text) {
  setText($("refused-text"), text);
  if (!$("refused").open) $("refused").showModal();
}

async function ask(path, options) {
  let reason = "The device did not answer. Check that it is on, and try again.";
  try {
    const response = await fetch(path, options);
    const answer = await response.json();
    if (response.ok) {
      changedMs = performance.now(); // a new model or setting restarts the device
      return answer;
    }
    reason = answer.error;
  } catch {
    // The reason above stands.
  }
  tell(reason);
  return null;
}
