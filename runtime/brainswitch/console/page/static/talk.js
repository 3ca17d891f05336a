// What is on offer, what was said, questions and their answers, and the recent past.

import { post } from "./device.js";
import { $, ago, element, setList, setText } from "./dom.js";

const ANSWERS = { yes: "Yes", no: "No", "not sure": "Not sure. Ask again." };

$("ask").onsubmit = async (event) => {
  event.preventDefault();
  if (await post("/api/ask", { question: $("question").value })) $("question").value = "";
};

export function showTalk({ offer, said, question, now_s }) {
  $("offer-box").hidden = offer === null;
  setText($("offer"), offer ?? "");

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
