// The morning's warm-up and training, and practice. The days are drawn by days.js.

import { showDays } from "./days.js";
import { post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { currentView, on } from "./shell.js";
import { allowLights, warnOfEpilepsy } from "./stage.js";
import { showProgress } from "./training.js";

let state = null;
let drawn = null; // how many warm-ups the device had done when the days were fetched

/** Resolves to whether it began. The stage then opens by itself. */
export const startPractice = () => start("practice");

async function start(drill) {
  const flickers = Boolean(state?.model?.flicker_hz.length);
  if (flickers && (await warnOfEpilepsy()) !== "accept") return false;
  const started = await post(`/page/today/${drill}`, { accept_epilepsy_warning: flickers });
  if (started && flickers) allowLights("calibration");
  return Boolean(started);
}

$("today-warm-up").onclick = () => start("morning");
$("today-cancel").onclick = () => post("/page/today/morning/cancel");
$("today-practice").onclick = startPractice;

function showMorning({ morning: { step, text, other_way }, training }) {
  for (const [id, words] of [["today-morning", text], ["today-other-way", other_way?.text]]) {
    $(id).hidden = !words;
    setText($(id), words ?? "");
  }
  $("today-warm-up").hidden = Boolean(step);
  $("today-busy").hidden = !step;
  $("today-progress").hidden = step !== "training";
  showProgress($("today-progress"), training.progress < 1 && training.progress); // comparing comes after
  $("today-ways").hidden = !other_way;
  setList($("today-ways"), other_way?.choices ?? [], (choice) => Object.assign(element("button", "", choice.label), { onclick: () => tryWay(choice) }));
}

async function tryWay({ model, preset }) {
  if (model) await post("/page/models/back", { id: model });
  else if (await post("/page/first-day/go", { step: "calibration", way: preset })) location.hash = "#first-day";
}

on("state", (latest) => {
  state = latest;
  const { warm_up, warm_ups, last_words, practice } = state.today;
  $("today-no-model").hidden = Boolean(state.model);
  const words = last_words ?? warm_up?.text ?? "No warm-up yet today.";
  setText($("today-verdict"), words);
  $("today-verdict").dataset.verdict = warm_up && words.startsWith(warm_up.text) ? warm_up.verdict : "";
  $("today-verdict").hidden = !last_words && !warm_up && Boolean(state.morning.text);
  showMorning(state);
  setText($("today-tally"), practice?.text ?? "No practice yet.");
  if (currentView() === "today" && drawn !== warm_ups) {
    drawn = warm_ups;
    showDays();
  }
});
on("view", () => (drawn = null));
on("lost", () => (drawn = null));
