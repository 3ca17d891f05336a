// What is on offer, what was said, questions and their answers, and the recent past.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";

const ANSWERS = { yes: "Yes", no: "No", "not sure": "Not sure. Ask again." };
const OFFER_GAP_S = 10; // the box stays between offers, so that the buttons do not jump about

let offeredAt_s = -Infinity;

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
    const before = earlier.map((each) => each.text).join(" · ");
    setText($("said-before"), before && `Before that: ${before}`);
  }

  $("answer-box").hidden = !question;
  if (question) {
    setText($("asked"), question.text || "Your question");
    setText($("answer"), ANSWERS[question.answer] ?? "Waiting for the answer…");
    setText($("answer-when"), question.answer ? `Answered ${ago(now_s - question.at_s)}` : "");
  }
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
on("state", showRecent);
