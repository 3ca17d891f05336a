// The page on a laptop with no board: it takes recordings for training.js to train on.

import { connect, upload } from "./device.js";
import { $, setText } from "./dom.js";
import { announce } from "./shell.js";

const LOST = "The program on this laptop has ended. Start it again.";
const NO_TRAINER = "The trainer is not installed on this laptop. The guide shows how to install it.";
const status = $("laptop-status");

async function send(files) {
  for (const file of files) {
    setText(status, `Reading ${file.name}…`);
    await upload(`/page/training/recording?name=${encodeURIComponent(file.name)}`, file);
  }
  setText(status, "");
  $("laptop-files").value = "";
}

$("laptop-files").onchange = ({ target }) => send([...target.files]);
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    $("laptop-drop").classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") send([...event.dataTransfer.files]);
  });
}

connect({
  state(state) {
    if (!state.training.installed) setText(status, NO_TRAINER);
    else if (status.textContent === LOST) setText(status, "");
    announce("state", state);
  },
  events() {},
  samples() {},
  reply: () => ({}),
  lost: () => setText(status, LOST),
});
