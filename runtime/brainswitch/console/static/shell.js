// The views, the links between them, and how a part of the page hears from the device.

import { $, element } from "./dom.js";

const listeners = { state: [], event: [], samples: [], lost: [], view: [] };
const views = [...document.querySelectorAll("[data-view]")];
const links = views.map(({ dataset }) =>
  Object.assign(element("a", "", dataset.title), { href: `#${dataset.view}` }),
);
let current = null;

/** `kind` is state, event, samples, lost, or view, which gives the name of the view just opened. */
export const on = (kind, listener) => listeners[kind].push(listener);

export const currentView = () => current;

/** One part that fails must not freeze the others, least of all the banner. */
export function announce(kind, value) {
  for (const listener of listeners[kind]) {
    try {
      listener(value);
    } catch (error) {
      reportError(error);
    }
  }
}

/** Shows the view that the address names, or else `fallback`. */
export function showView(fallback) {
  const named = (name) => views.find(({ dataset }) => dataset.view === name);
  const view = named(location.hash.slice(1)) ?? named(fallback) ?? views[0];
  if (view.dataset.view === current) return;
  current = view.dataset.view;
  views.forEach((each, index) => {
    each.hidden = each !== view;
    links[index].ariaCurrent = each === view ? "page" : null;
  });
  $("main").ariaLabel = view.dataset.title;
  announce("view", current);
}

$("views")?.append(...links);
