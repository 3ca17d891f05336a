// What is on offer, what was said, questions and their answers, and the recent past.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";

const ANSWERS = { yes: "Yes", no: "No", "not sure": "Not sure. Ask again." };
const OFFER_GAP_S = 10; // the box stays between offers, so that the buttons do not jump about

const SCREEN_ON = "The wearer's screen is showing, so choices are lit on it.";
const BY_EAR = "The wearer follows the voice, so choices are always spoken.";
const SCREEN_OFF = "The wearer's screen is not showing, so choices are spoken. Open it on their tablet, not on your phone.";
const FLASHES_ON = "The wearer's screen is flashing their choices.";
const FLASHES_OFF = "The wearer can choose nothing until their screen flashes. Open it on their tablet, and allow flashing there.";

let offeredAt_s = -Infinity;
let lastSaid = null;
let kept = null;
let isCapOff = false;

for (const move of ["wake", "sleep", "write", "leave"]) $(`talk-${move}`).onclick = () => post(`/page/talk/${move}`);

$("talk-cap").onclick = () => post("/page/calling/cap", { off: !isCapOff });

$("keep-said").onclick = async () => {
  const text = lastSaid;
  if (await post("/page/talk/keep")) kept = text;
  showKeep();
};

function showKeep() {
  $("keep-said").hidden = /^\/.*\/$/.test(lastSaid); // sounds, which no phrase can hold
  $("keep-said").disabled = kept === lastSaid;
  setText($("keep-said"), kept === lastSaid ? "Kept as a phrase" : "Keep as a phrase");
}

$("ask").onsubmit = async (event) => {
  event.preventDefault();
  if (await post("/api/ask", { question: $("question").value })) $("question").value = "";
};

export function showTalk({ offer, word, said, question, now_s }) {
  if (offer !== null) offeredAt_s = now_s;
  $("offer-box").hidden = !(Math.abs(now_s - offeredAt_s) < OFFER_GAP_S);
  setText($("offer"), offer ?? "…");
  $("word-box").hidden = !word;
  setText($("word"), `/${word}/`);

  const [last, ...earlier] = said;
  $("said-box").hidden = !last;
  if (last) {
    setText($("said-when"), `Said ${ago(now_s - last.at_s)}`);
    setText($("said"), last.text);
    lastSaid = last.text;
    showKeep();
    const before = earlier.map((each) => each.text).join(" · ");
    setText($("said-before"), before && `Before that: ${before}`);
  }

  $("answer-box").hidden = !question;
  if (question) {
    setText($("asked"), question.text || "Your question");
    const when = question.answer ? `Answered ${ago(now_s - question.at_s)}` : "";
    const answer = ANSWERS[question.answer] ?? "Waiting for the answer…";
    setText($("answer"), question.reason ? "It could not be asked" : answer);
    setText($("answer-when"), question.reason || [when, question.hint].filter(Boolean).join(". "));
  }
}

function describeCalling({ can_call, reason, checked, slow, code }) {
  if (code === "off") return reason;
  if (!can_call) return `They cannot call just now. ${reason}`;
  const how = slow ? ' It is slow: they must try each time that "Call" is offered.' : "";
  return `${checked ? "They can call." : "Calling is unchecked until today's warm-up."}${how}`;
}

function showMoves({ talk, wearer_screen, paused, calling, model }) {
  isCapOff = calling.cap_off;
  setText($("talk-cap"), isCapOff ? "Cap on" : "Cap off");
  setText($("calling-hint"), describeCalling(calling));
  $("talk-leave").hidden = !talk.writing;
  $("draft-box").hidden = !talk.draft;
  setText($("draft"), talk.draft);
  $("talk-wake").hidden = !talk.asleep;
  $("talk-sleep").hidden = talk.asleep || !talk.can_sleep;
  $("talk-write").hidden = !talk.can_write;
  $("talk-wake").disabled = $("talk-sleep").disabled = $("talk-leave").disabled = paused;
  $("talk-write").disabled = paused || talk.writing;
  const [showing, away] = model?.flashes ? [FLASHES_ON, FLASHES_OFF] : [SCREEN_ON, SCREEN_OFF];
  setText($("screen-hint"), wearer_screen.by_ear ? BY_EAR : wearer_screen.showing ? showing : away);
  $("rhythm-hint").hidden = !(talk.asleep && talk.efforts);
  setText($("rhythm-hint"), `To wake it themselves, the wearer must ${rhythm(talk.efforts ?? [])}, and then answer "Wake".`);
}

function rhythm(efforts) {
  const edges = efforts.flat();
  const seconds = (place) => Number((edges[place + 1] - edges[place]).toFixed(1));
  return edges.slice(1).map((_, place) => `${place % 2 ? "rest" : "try"} for ${seconds(place)} s`).join(", ");
}

export function showRecent({ recent, now_s }) {
  $("nothing-yet").hidden = recent.length > 0;
  $("recent").hidden = recent.length === 0;
  const rows = recent.map(({ kind, text, count, at_s }) => ({
    kind,
    text: count > 1 ? `${text} (${count} times)` : text,
    when: ago(now_s - at_s),
  }));
  setList($("recent"), rows, ({ kind, text, when }) =>
    element("li", kind === "fault" ? kind : "", element("span", "", text), element("span", "hint", when)),
  );
}

on("state", showTalk);
on("state", showMoves);
on("state", showRecent);
