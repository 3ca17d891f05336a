import { connect } from "./device.js";
import { $ } from "./dom.js";
import { announce, on, showView } from "./shell.js";
import { showStage, stageLost, stageReply } from "./stage.js";

let latest = null;
let focused = null; // a restart, or a button that goes, must not cost a keyboard user their place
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

function noteFocus() {
  if ($("main").inert || !$("main").contains(document.activeElement)) return;
  const node = document.activeElement;
  focused = { node, card: node.closest(".card") };
}

/** To what had it, or else to its card, or else to the view. */
function restoreFocus() {
  const isShown = (node) => node?.isConnected && node.checkVisibility?.() !== false;
  const now = document.activeElement;
  if (focused && (now === document.body || !isShown(now))) {
    const place = [focused.node, focused.card].find(isShown) ?? $("main");
    if (place === focused.card) place.tabIndex = -1;
    place.focus({ preventScroll: true });
  }
  focused = null;
}

connect({
  state(state) {
    latest = state;
    noteFocus();
    $("main").hidden = $("main").inert = false;
    $("cards").classList.toggle("setup", !state.model);
    for (const node of document.querySelectorAll("[data-needs-model]")) node.hidden = !state.model;
    const flashes = String(Boolean(state.model?.flashes));
    for (const node of document.querySelectorAll("[data-flashes]")) node.hidden = node.dataset.flashes !== flashes;
    showView((home ??= state.first_view ?? "home"));
    announce("state", state);
    restoreFocus();
  },
  events: (events) => events.forEach((event) => announce("event", event)),
  samples: (samples) => announce("samples", samples),
  reply: () => ({ visible: !document.hidden, ...stageReply() }),
  lost(how) {
    noteFocus();
    $("main").inert = true;
    announce("lost", how);
  },
});
