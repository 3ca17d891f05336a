// Downloading a backup, and restoring one.

import { tell, upload } from "./device.js";
import { $, element, setText } from "./dom.js";
import { on } from "./shell.js";

const say = (...lines) => $("backup-outcome").replaceChildren(...lines.map((line) => element("p", "", line)));

// Fetched first, since a plain link would save a refusal as if it were the backup.
$("backup-download").onclick = async () => {
  const response = await fetch("/page/backup").catch(() => null);
  const file = response?.ok && (await response.blob().catch(() => null));
  if (!file) {
    const reason = await response?.json().catch(() => null);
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
    say("Checking the backup…");
    const answer = await upload("/page/backup", $("backup-file").files[0]);
    if (!answer) say();
    else say(answer.left_out.length ? "Restored, except for this:" : "Restored.", ...answer.left_out);
  }
  $("backup-file").value = "";
};

on("state", ({ settings }) => ($("backup-choose").hidden = !settings.can_change));
