"""The form filled in from the config file, and what the page sends turned into changes."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from brainswitch.config.changeable import FEATURES, VOICES, changeable_values
from brainswitch.console.settings_form import Choices, Field, cards
from brainswitch.errors import UserError
from brainswitch.signal.channels import DEFAULT_LAYOUT, canonical, tidy
from brainswitch.storage.settings import SettingsFile
from brainswitch.text.language import languages, load_language
from brainswitch.text.plain_words import for_family

_TYPED = {"sensor": "Another device's, by light sensor"}
# Words in an error that was written for a config file, and what a carer is told instead.
_PLAINLY = {
    "could never select": "With this model, scanning could never be that sure of a choice. "
    "Make it less sure, or train a better model.",
    "would reach nobody": "A call would reach nobody. Keep the alarm or the bell.",
    "speaks its prompts": "Scanning, writing, standby and the call need the voice. "
    "Keep Speak aloud on.",
    "answers a chime": "The model in use answers a sound. Keep Speak aloud on.",
    "needs two jacks": "Scanning another device needs a second jack, or the USB keyboard.",
    "needs [switch] or [keyboard]": "Scanning another device needs the jacks or the USB keyboard.",
    "to offer the call": "With this model, the call needs standby or spoken phrases. Turn one on.",
    "needs [keyboard]": "Typing sentences needs the USB keyboard. Turn that on too.",
    "has no pin": "One of the wearer's efforts is set to work the second jack, so it must stay.",
    "both use pin": "That would use a pin of the Pi that something else is wired to.",
    "inputs, or 16": "The board has 8 inputs, or 16 with a Daisy.",
}
_ASK_INSTALLER = "These settings do not suit this device. Whoever set it up can see why in its log."


def plainly(reason: str) -> str:
    known = next((plain for words, plain in _PLAINLY.items() if words in reason), None)
    return known or for_family(reason) or _ASK_INSTALLER


class FilledForm:
    """Reads the disk."""

    def __init__(self, file: SettingsFile, voices: Choices, speakers: Choices) -> None:
        text = file.text()
        self.values = _values(file, text)
        note = file.note_on(text)
        self.can_undo, self._before = note is not None, self.values
        with suppress(UserError):
            self._before = _values(file, note.last_good) if note else self.values
        self.refusal = file.note().refusal
        named = [
            (code, f"{name} (model-translated)" if load_language(code).model_translated else name)
            for code, name in languages().items()
        ]
        self._cards = [
            replace(card, fields=[self._as_it_stands(each) for each in card.fields])
            for card in cards(named, voices, speakers)
        ]
        self._fields = {each.key: each for card in self._cards for each in card.fields}

    def as_json(self) -> dict[str, Any]:
        return {
            "cards": [asdict(card) for card in self._cards],
            "values": {key: self.values.get(key) for key in self._fields},
            "usual_layout": DEFAULT_LAYOUT,
            "can_undo": self.can_undo,
            "last_changed": [
                card.title
                for card in self._cards
                if any(self._before.get(f.key) != self.values.get(f.key) for f in card.fields)
            ],
            "refusal": self.refusal and plainly(self.refusal),
        }

    def changes(self, sent: dict[str, Any]) -> dict[str, Any]:
        """Only what the form offers is taken."""
        changes = {key: self._offered(key, value) for key, value in sent.items()}
        after = self.values | changes
        for name in FEATURES:
            if not after[name] and any(key.startswith(f"{name}.") for key in changes):
                changes[name] = False
        if "scan.mode" in changes and after["scan.mode"] == "speech":
            changes |= {"scan.items": None, "scan.cue_delay_s": None}
        for key, older_key in (("offers.by", "write.by"), ("offers.interval_s", "scan.interval_s")):
            if key in changes:
                changes[older_key] = None
        if after["language"] != self.values["language"]:
            changes = {f"speech.{name}": None for name in VOICES} | changes
        return changes

    def _offered(self, key: str, value: Any) -> Any:
        field = self._fields.get(key)
        if field is None:
            raise UserError("That setting cannot be changed from the page.")
        if field.kind == "electrodes":
            return _electrodes(value)
        for choice, _ in field.choices:
            if choice == value and isinstance(choice, bool) == isinstance(value, bool):
                return choice
        raise UserError(f"That is not one of the choices for “{field.label}”. Reload the page.")

    def _as_it_stands(self, field: Field) -> Field:
        """What was typed in the config file is a choice too."""
        section, value = field.key.partition(".")[0], self.values.get(field.key)
        if section in FEATURES and section != field.key:
            field = replace(field, needs={section: [True], **field.needs})
        if field.kind == "electrodes" or value in (choice for choice, _ in field.choices):
            return field
        if field.kind == "tick":
            return replace(field, choices=(field.choices[0], (value, "On")))
        name = f"{value:g} {field.unit}" if isinstance(value, int | float) else str(value)
        return replace(field, choices=(*field.choices, (value, _TYPED.get(name, name.strip()))))


def _values(file: SettingsFile, text: str) -> dict[str, Any]:
    """A feature that is off shows what it would come back with."""
    config = file.parse(text)
    values = changeable_values(replace(config, offers=config.offers_in_force))
    for name in FEATURES:
        if not values[name]:
            with suppress(UserError):
                values = changeable_values(file.parse(file.changed(text, {name: True}))) | values
    return values | {"language": load_language(values["language"]).code}


def _electrodes(typed: Any) -> list[str]:
    if not isinstance(typed, list) or not all(isinstance(name, str) for name in typed):
        raise UserError("The electrodes must be a list of names.")
    names = [tidy(name) for name in typed]
    while names and not names[-1]:
        names.pop()
    if not names or "" in names:
        number = [*names, ""].index("") + 1
        raise UserError(f"Input {number} has no name. Only the last inputs can be left empty.")
    keys = [canonical(name) for name in names]
    for position, key in enumerate(keys):
        if key in keys[:position]:
            raise UserError(f"{names[position]} is named twice. Give each input its own place.")
    return names
