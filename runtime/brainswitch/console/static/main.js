import { connect } from "./device.js";
import { $ } from "./dom.js";
import { announce, on, showView } from "./shell.js";
import { showStage, stageLost, stageReply } from "./stage.js";

let latest = null;
let focused = null; // a restart of the device must not cost a keyboard user their place
let home = null; // chosen once, so that the view never changes under the carer's finger

on("state", showStage);
on("lost", stageLost);

addEventListener("hashchange", () => {
  if (!latest) return;
  showView(home);
  if (!$("main").inert) announce("state", latest);
  $("main").focus({ preventScroll: true });
  scrollTo(0, 0);
});

connect({
  state(state) {
    latest = state;
    $("main").hidden = $("main").inert = false;
    $("cards").classList.toggle("setup", !state.model);
    for (const node of document.querySelectorAll("[data-needs-model]")) node.hidden = !state.model;
    showView((home ??= state.first_view ?? "home"));
    announce("state", state);
    if (focused && document.activeElement === document.body) {
      (focused.checkVisibility?.() === false ? $("main") : focused).focus({ preventScroll: true });
    }
    focused = null;
  },
  events: (events) => events.forEach((event) => announce("event", event)),
  samples: (samples) => announce("samples", samples),
  reply: () => ({ visible: !document.hidden, ...stageReply() }),
  lost(how) {
    if (!$("main").inert) focused = document.activeElement;
    $("main").inert = true;
    announce("lost", how);
  },
});
