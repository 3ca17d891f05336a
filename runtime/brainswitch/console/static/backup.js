// Downloading a backup, and restoring one.

import { post, tell, upload } from "./device.js";
import { $, element, setList, setText } from "./dom.js";
import { on } from "./shell.js";

let outcome = null;
let earlierAt = null; // an earlier restore's outcome must not pass for that of the one just sent

const say = (...lines) => setList($("backup-outcome"), lines, (line) => element("p", "", line));

$("backup-dismiss").onclick = () => post("/page/backup/dismiss");

// Fetched first, since a plain link would save a refusal as if it were the backup.
$("backup-download").onclick = async () => {
  say("Making the backup…");
  const response = await fetch(`/page/backup${$("backup-calibrations").checked ? "?calibrations" : ""}`).catch(() => null);
  const file = response?.ok && (await response.blob().catch(() => null));
  if (!file) {
    const reason = await response?.json().catch(() => null);
    say();
    return tell(`No backup was made. ${reason?.error ?? "The device did not answer."}`);
  }
  const [, download] = /filename="(.*)"/.exec(response.headers.get("Content-Disposition"));
  const link = Object.assign(element("a"), { href: URL.createObjectURL(file), download });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  say(`The backup is in your downloads, as ${download}.`);
};

$("backup-choose").onclick = () => $("backup-file").click();

$("backup-file").onchange = () => {
  const [file] = $("backup-file").files;
  if (!file) return;
  setText($("backup-question"), `Restore ${file.name}?`);
  $("backup-confirm").returnValue = "";
  $("backup-confirm").showModal();
};

$("backup-confirm").onclose = async () => {
  if ($("backup-confirm").returnValue === "restore") {
    earlierAt = outcome?.at;
    showOutcome();
    say("Checking the backup…");
    await upload("/page/backup", $("backup-file").files[0]);
    say();
  }
  $("backup-file").value = "";
};

function linesOf({ state, left_out, reason }) {
  if (state === "waiting") return ["Putting the backup in place…"];
  if (state === "failed") return [`The backup could not be put in place. ${reason}`];
  return [left_out.length ? "Restored, except for this:" : "Restored.", ...left_out];
}

function showOutcome() {
  const shown = outcome?.at === earlierAt ? null : outcome;
  setList($("backup-restore"), shown ? linesOf(shown) : [], (line) => element("p", shown.state === "failed" ? "notice" : "", line));
  $("backup-dismiss").hidden = !shown || shown.state === "waiting";
}

on("state", ({ settings, restore }) => {
  $("backup-choose").hidden = !settings.can_change;
  outcome = restore;
  showOutcome();
});
