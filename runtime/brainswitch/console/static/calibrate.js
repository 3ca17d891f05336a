// Choosing and starting a calibration, and downloading what it recorded.

import { post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { allowLights, warnOfEpilepsy } from "./stage.js";
import { on } from "./shell.js";

const FIRST = "screening";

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
  if (outcome?.file) {
    $("outcome-file").href = address(outcome.file);
    setText($("outcome-command"), outcome.command);
  }
  $("files-box").hidden = !files.length;
  setList($("files"), files, ({ name, bytes }) => {
    const link = Object.assign(element("a", "", name), { href: address(name), download: name });
    return element("li", "", link, element("span", "hint", `${(bytes / 1e6).toFixed(1)} MB`));
  });
}

async function loadProtocols() {
  loading = true;
  const response = await fetch("/page/protocols").catch(() => null);
  protocols = response?.ok ? await response.json().catch(() => null) : null;
  loading = false;
  if (!protocols) return;
  protocols.sort((a, b) => (b.name === FIRST) - (a.name === FIRST));
  $("protocol").replaceChildren(...protocols.map(({ name, title }) => new Option(title, name)));
  describe();
}

function describe() {
  const { minutes, missing } = chosen();
  const lacking = missing.length ? ` It works best with electrodes also at ${missing.join(", ")}.` : "";
  const length = `About ${minutes} minutes. Keep this page on the screen; stop whenever you like.`;
  setText($("protocol-hint"), length + lacking);
}

on("state", showCalibrate);
