// The best eight electrode places for a way in, the moves that get there, and saving them.

import { inWords } from "./cap.js";
import { post } from "./device.js";
import { element, setList, shape } from "./dom.js";
import { showHead } from "./head.js";

const AGAIN = "Moving electrodes means calibrating again, and other ways in may then read less well. You can also leave them where they are.";
const STOPS = "The model in use cannot read these places. With them, the wearer has no switch and cannot call until there is a new one.";
const BACK = "The old model is kept. To return to it, move the leads back and press “Undo the last change” under Settings.";

/** Fills `box` for `protocol`, or hides it if there is nothing to recommend. */
export function showPlaces(box, protocol, { model, shelf, first_day }, isOpen = false) {
  const places = protocol?.places;
  box.hidden = !places;
  const canSave = first_day.can_change && first_day.is_cyton && !(model && shelf.fixed);
  const inUse = model?.channels ?? [];
  setList(box, places ? [{ way: protocol.name, ...places, canSave, inUse, isOpen }] : [], describe);
}

function describe({ way, channels, moves, evidence, canSave, inUse, isOpen }) {
  const head = shape("svg", { class: "head", viewBox: "-130 -134 260 256", role: "img", "aria-label": `The head from above, with electrodes at ${channels.join(", ")}` });
  showHead(head, channels.map((name) => ({ name, isNew: moves.some(({ to }) => to === name) })));
  const summary = moves.length ? `The best eight places: ${moves.length} to move` : "The electrodes are in the best eight places";
  const parts = [element("summary", "", summary), head, element("p", "hint", evidence)];
  if (moves.length) {
    const line = ({ lead, from, to }) => element("li", "", element("strong", "", `Lead ${lead}: `), `${from ? `from ${from} to` : "add at"} ${inWords(to).replace(": ", " (")})`);
    const stopsModel = moves.some(({ from }) => inUse.includes(from));
    parts.push(element("p", "", "The filled places are new. To use them, save first, so that the old model stops, and then move these leads."), element("ul", "", ...moves.map(line)));
    parts.push(element("p", "notice", stopsModel ? `${STOPS} ${AGAIN}` : AGAIN));
    if (canSave) parts.push(...saving(way));
  }
  return Object.assign(element("details", "well places", ...parts), { open: isOpen && moves.length > 0 });
}

/** The device, not the page, says whether the model would stop, and saves nothing until agreed. */
function saving(way) {
  const choice = (value, kind, text) => Object.assign(element("button", kind, text), { value });
  const form = Object.assign(element("form", "row", choice("", "primary", "Keep the switch working"), choice("rewire", "", "Rewire anyway")), { method: "dialog" });
  const dialog = Object.assign(element("dialog", "card narrow", element("p", "lead", STOPS), element("p", "", BACK), element("p", "", "To keep the switch working, every lead must stay where it was."), form), { ariaLabel: "The model in use would stop" });
  const save = async (stop_model) => {
    const answer = await post("/page/first-day/places", { way, stop_model });
    if (answer?.would_stop_model) {
      dialog.returnValue = "";
      dialog.showModal();
    } else if (answer) location.hash = "#first-day";
  };
  dialog.onclose = () => dialog.returnValue === "rewire" && save(true);
  return [Object.assign(element("button", "", "Save these places"), { onclick: () => save(false) }), dialog];
}
