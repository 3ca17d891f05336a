// How a model is shown, and sent to the device, wherever that happens.

import { upload } from "./device.js";
import { element, setText } from "./dom.js";

const WORDS = { usable: "Usable", marginal: "Marginal", unusable: "Unusable", "too-few": "Too few tries" };

export function verdictOf({ title, verdict, too_few, meaning, expect, figures }, brief = false) {
  const kind = too_few ? "too-few" : verdict;
  const badge = kind ? element("span", `badge ${kind}`, WORDS[kind]) : "";
  return [
    element("div", "row", element("h3", "grow", title), badge),
    brief ? "" : element("p", "", meaning),
    expect ? element("p", "", expect) : "",
    element("p", "hint", figures),
  ];
}

export const cautions = (warnings) => warnings.map((text) => element("p", "notice", text));

export function recordingLink(name, text = name) {
  const href = `/api/calibrations/${encodeURIComponent(name)}`;
  return Object.assign(element("a", "", text), { href, download: name });
}

/** Sends the file chosen in `input`, and says how it goes in `status`. */
export async function sendModel(input, status) {
  const [file] = input.files;
  if (!file) return null;
  setText(status, `Sending and checking ${file.name}…`);
  const answer = await upload(`/page/models/upload?name=${encodeURIComponent(file.name)}`, file);
  input.value = "";
  setText(status, `${file.name} ${answer ? "passed its checks" : "was not taken"}.`);
  return answer;
}
