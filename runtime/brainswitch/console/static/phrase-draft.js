// The phrases as the carer has them so far. They outlast a reload, which a phone does unasked.

const KEY = "brainswitch-phrase-draft-1";
const MOST_UNDOS = 50;

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export const draft = {
  base: [], // what the device had when the editing began
  items: [],
  path: [], // the labels of the menus down to the one on show
  undos: [],
  ...stored(),
};

export const isUnsaved = () => !same(draft.base, draft.items);

/** The items of the menu at `path`, or undefined if it has gone. */
export const menuAt = (path) =>
  path.reduce((items, label) => items?.find((item) => item.label === label)?.items, draft.items);

/** Every item, with the path of the menu that holds it. */
export const walk = (items, path = []) =>
  items.flatMap((item) => [{ item, path }, ...walk(item.items ?? [], [...path, item.label])]);

export const phrasesIn = (items) => walk(items).filter(({ item }) => !item.items).length;

/** Runs `edit`, which may change `draft.items` in any way, as one step that Undo takes back. */
export function change(edit) {
  draft.undos = [...draft.undos, structuredClone([draft.items, draft.path])].slice(-MOST_UNDOS);
  edit();
  settle();
}

/** With no steps left, as after a reload, it goes back to what is saved. */
export function undo() {
  [draft.items, draft.path] = draft.undos.pop() ?? [structuredClone(draft.base), draft.path];
  settle();
}

export function begin(base, items = structuredClone(base)) {
  Object.assign(draft, { base, items, undos: [] });
  settle();
}

function settle() {
  while (!menuAt(draft.path)) draft.path = draft.path.slice(0, -1);
  try {
    if (!isUnsaved()) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, JSON.stringify({ base: draft.base, items: draft.items }));
  } catch {
    // With no storage, the browser still asks before the page is left.
  }
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null;
  }
}
