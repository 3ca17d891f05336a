"""Trees of phrases for tests, plain and awkward."""

from hypothesis import strategies as st

from brainswitch.phrases.phrase_file import Item, phrase, reserved_prompts, tidy

AWKWARD = (
    "version", "Version", "say", "urgent", "Urgent", "a.b", 'x" = "y', "[a]", "# b", "\\u0041",
    "{text}", "<img src=x>", "../../up", ":clear", "+s", "Hôpital", "Write", "水", "🙂", "7",
)  # fmt: skip


def menu(label, *items):
    """Text among `items` stands for a phrase that is its own prompt."""
    return Item(label, "open", tree(*items))


def tree(*items):
    return tuple(phrase(item) if isinstance(item, str) else item for item in items)


def _menus_of(items):
    return st.lists(items, min_size=1, max_size=4, unique_by=lambda item: item.label.casefold())


def trees():
    texts = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8).map(tidy)
    labels = texts.filter(lambda text: text and text.casefold() not in reserved_prompts(top=True))
    items = phrases = st.builds(phrase, labels, texts, st.booleans())
    for _ in range(3):
        items = phrases | st.builds(
            lambda label, held: menu(label, *held), labels, _menus_of(items)
        )
    return _menus_of(items).map(tuple)
