import { showCalibrate } from "./calibrate.js";
import { connect } from "./device.js";
import { $ } from "./dom.js";
import { showElectrodes } from "./head.js";
import { addScoreEvent, showScore } from "./score.js";
import { showStage, stageLost, stageReply } from "./stage.js";
import { showLost, showStatus } from "./status.js";
import { showRecent, showTalk } from "./talk.js";
import { addSamples, setUpTraces } from "./traces.js";
import { showVowel } from "./vowel.js";

function showCards({ model }) {
  $("cards").hidden = $("cards").inert = false;
  $("cards").classList.toggle("setup", !model);
  $("vowel").hidden = !model?.steers_vowels;
  for (const card of document.querySelectorAll("[data-needs-model]")) card.hidden = !model;
}

const views = [
  showCards, showStatus, showTalk, showRecent, showScore, showElectrodes, setUpTraces,
  showCalibrate, showStage,
];

connect({
  state: (state) => views.forEach((show) => show(state)),
  events: (events) => events.forEach((e) => (e.event === "vowel" ? showVowel : addScoreEvent)(e)),
  samples: addSamples,
  reply: () => ({ visible: !document.hidden, ...stageReply() }),
  lost() {
    $("cards").inert = true;
    showLost();
    stageLost();
  },
});
