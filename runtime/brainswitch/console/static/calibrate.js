// Choosing and starting a calibration, and downloading what it recorded.

import { get, post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { allowLights, warnOfEpilepsy } from "./stage.js";
import { on } from "./shell.js";

const GROUPS = { family: "Ways in", research: "Research" };

let protocols = null;
let loading = false;

const chosen = () => protocols?.find(({ name }) => name === $("protocol").value);
const address = (file) => `/api/calibrations/${encodeURIComponent(file)}`;

$("protocol").onchange = describe;
$("start").onsubmit = async (event) => {
  event.preventDefault();
  const protocol = chosen();
  if (!protocol) return;
  const answer = protocol.flicker ? await warnOfEpilepsy(!protocol.only_flicker) : "without";
  if (answer === "cancel") return;
  const accept_epilepsy_warning = answer === "accept";
  const started = await post("/page/calibration/start", { protocol: protocol.name, accept_epilepsy_warning });
  if (started && accept_epilepsy_warning) allowLights("calibration");
};

export function showCalibrate({ outcome, saving, files }) {
  if (!protocols && !loading) loadProtocols();
  $("outcome").hidden = !outcome && !saving;
  setText($("outcome-text"), outcome?.text ?? "Saving…");
  $("outcome-next").hidden = !outcome?.file;
  if (outcome?.file) $("outcome-file").href = address(outcome.file);
  $("files-box").hidden = !files.length;
  setList($("files"), files, ({ name, bytes }) => {
    const link = Object.assign(element("a", "", name), { href: address(name), download: name });
    return element("li", "", link, element("span", "hint", `${(bytes / 1e6).toFixed(1)} MB`));
  });
}

async function loadProtocols() {
  loading = true;
  protocols = await get("/page/protocols");
  loading = false;
  if (!protocols) return;
  const groups = Object.entries(GROUPS).map(([audience, label]) => {
    const offered = protocols.filter((each) => each.audience === audience);
    const options = offered.map(({ name, title }) => new Option(title, name));
    return Object.assign(element("optgroup", "", ...options), { label });
  });
  $("protocol").replaceChildren(...groups);
  describe();
}

function describe() {
  const { description, minutes, missing } = chosen();
  const lacking = missing.length ? ` It works best with electrodes also at ${missing.join(", ")}.` : "";
  const length = `About ${minutes} minutes. Keep this page on the screen; stop whenever you like.`;
  setText($("protocol-hint"), `${description} ${length}${lacking}`.trim());
}

on("state", showCalibrate);
