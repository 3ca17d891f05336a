// The warm-up and practice. The days are drawn by days.js.

import { showDays } from "./days.js";
import { post } from "./device.js";
import { $, setText } from "./dom.js";
import { currentView, on } from "./shell.js";
import { allowLights, warnOfEpilepsy } from "./stage.js";

let state = null;
let drawn = null; // how many warm-ups the device had done when the days were fetched

/** Each resolves to whether it began. The stage then opens by itself. */
export const startWarmUp = () => start("warm-up");
export const startPractice = () => start("practice");

async function start(drill) {
  const flickers = Boolean(state?.model?.flicker_hz.length);
  if (flickers && (await warnOfEpilepsy()) !== "accept") return false;
  const started = await post(`/page/today/${drill}`, { accept_epilepsy_warning: flickers });
  if (started && flickers) allowLights("calibration");
  return Boolean(started);
}

$("today-warm-up").onclick = startWarmUp;
$("today-practice").onclick = startPractice;

on("state", (latest) => {
  state = latest;
  const { warm_up, warm_ups, last_words, practice } = state.today;
  $("today-no-model").hidden = Boolean(state.model);
  const words = last_words ?? warm_up?.text ?? "No warm-up yet today.";
  setText($("today-verdict"), words);
  $("today-verdict").dataset.verdict = warm_up && words.startsWith(warm_up.text) ? warm_up.verdict : "";
  setText($("today-tally"), practice?.text ?? "No practice yet.");
  if (currentView() === "today" && drawn !== warm_ups) {
    drawn = warm_ups;
    showDays();
  }
});
on("view", () => (drawn = null));
on("lost", () => (drawn = null));
