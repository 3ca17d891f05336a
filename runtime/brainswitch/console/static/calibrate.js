// Choosing and starting a calibration, and downloading or deleting what was recorded.

import { get, post } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { showPlaces } from "./places.js";
import { startCalibration } from "./stage.js";
import { on } from "./shell.js";

const GROUPS = { family: "Ways in", research: "Research" };
const KEPT_IN_USE = { raw: "Raw recordings", learnt: "Trials learnt from use" };

let listed = null;
let protocols = null;
let loading = false;
let isStale = true;
let state = null;

const chosen = () => protocols?.find(({ name }) => name === $("protocol").value);
const address = (file) => `/api/calibrations/${encodeURIComponent(file)}`;

$("files-box").ontoggle = listFiles;
$("protocol").onchange = describe;
$("start").onsubmit = (event) => {
  event.preventDefault();
  const protocol = chosen();
  if (protocol) startCalibration(protocol, protocol.flicker);
};

export function showCalibrate(latest) {
  state = latest;
  const { outcome, saving, files } = state;
  if (isStale && !loading) loadProtocols();
  showPlaces($("protocol-places"), chosen(), state);
  $("outcome").hidden = !outcome && !saving;
  setText($("outcome-text"), outcome?.text ?? "Saving…");
  $("outcome-next").hidden = !files.some(({ name }) => name === outcome?.file);
  if (outcome?.file) $("outcome-file").href = address(outcome.file);
  const names = JSON.stringify(files.map(({ name }) => name));
  if (names !== listed) listFiles();
  listed = names;
}

// Asked for, since the state holds only the newest.
async function listFiles() {
  const stored = $("files-box").open && (await get("/page/recordings"));
  if (!stored) return;
  const kinds = Object.keys(KEPT_IN_USE).filter((kind) => stored[kind]);
  const rows = [...stored.files, ...kinds.map((kind) => ({ all: kind, name: KEPT_IN_USE[kind], bytes: stored[kind] }))];
  setList($("files"), rows.length ? rows : [null], (row) => (row ? fileRow(row) : element("li", "hint", "There are none.")));
}

function fileRow({ all, name, bytes }) {
  const title = all ? name : Object.assign(element("a", "", name), { href: address(name), download: name });
  const remove = Object.assign(element("button", "", "Delete"), { ariaLabel: `Delete ${name}` });
  remove.onclick = () => {
    const dialog = $("files-confirm");
    setText($("files-question"), all ? `Delete all the ${name.toLowerCase()}?` : `Delete ${name}?`);
    dialog.returnValue = "";
    dialog.onclose = async () => {
      if (dialog.returnValue !== "delete") return;
      const isDone = await (all ? post(`/page/recordings/delete/${all}`) : post("/page/recordings/delete", { name }));
      if (isDone) listFiles();
      $("files-box").firstElementChild.focus();
    };
    dialog.showModal();
  };
  return element("li", "row", element("span", "grow", title, " ", element("span", "hint", `${(bytes / 1e6).toFixed(1)} MB`)), remove);
}

async function loadProtocols() {
  loading = true;
  protocols = await get("/page/protocols");
  loading = false;
  if (!protocols) return;
  isStale = false;
  const picked = $("protocol").value;
  const groups = Object.entries(GROUPS).map(([audience, label]) => {
    const offered = protocols.filter((each) => each.audience === audience);
    const options = offered.map(({ name, title }) => new Option(title, name, false, name === picked));
    return Object.assign(element("optgroup", "", ...options), { label });
  });
  $("protocol").replaceChildren(...groups);
  describe();
}

function describe() {
  const { description, minutes, missing, places, only_flashes } = chosen();
  showPlaces($("protocol-places"), chosen(), state);
  const lacking = missing.length && !places ? ` It works best with electrodes also at ${missing.join(", ")}.` : "";
  const where = only_flashes ? "It is shown on the wearer's screen" : "Keep this page on the screen";
  const length = `About ${minutes} minutes. ${where}; stop whenever you like.`;
  setText($("protocol-hint"), `${description} ${length}${lacking}`.trim());
}

on("state", showCalibrate);
on("lost", () => {
  listed = null;
  isStale = true; // the wiring may have changed
});
