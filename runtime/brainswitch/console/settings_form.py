"""The settings that the page offers, in a carer's words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from brainswitch.config.interaction import MOST_WORDS

Choices = Sequence[tuple[Any, str]]

SECOND_JACK_PIN, BELL_PIN = 27, 22
_ANY_PIN = tuple(range(28))


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    kind: Literal["tick", "list", "electrodes"]
    choices: Choices = ()
    """Of a tick: off, then on."""
    hint: str = ""
    needs: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """It is shown only while each of these keys has one of its values."""
    unit: str = ""
    """For a number from the config file that is not among the choices."""


@dataclass(frozen=True)
class OutputTest:
    output: str
    label: str
    needs: Mapping[str, Sequence[Any]]
    done: str = "Sent. If nothing happened, check the lead."


@dataclass(frozen=True)
class Card:
    title: str
    fields: Sequence[Field]
    tests: Sequence[OutputTest] = ()


def _tick(key: str, label: str, hint: str = "", on: Any = True) -> Field:
    off = False if on is True else None
    return Field(key, label, "tick", ((off, "Off"), (on, "On")), hint)


def _list(key: str, label: str, choices: Choices, unit: str = "", **more: Any) -> Field:
    return Field(key, label, "list", choices, unit=unit, **more)


def _seconds(key: str, label: str, *values: float | None, **more: Any) -> Field:
    def named(seconds: float | None) -> str:
        if seconds is None:
            return "Automatic"
        count, unit = (seconds / 60, "minute") if seconds >= 60 else (seconds, "second")
        return f"{count:g} {unit}{'s' * (count != 1)}"

    return _list(key, label, [(each, named(each)) for each in values], "seconds", **more)


def _pulse(key: str, label: str, *values_ms: int) -> Field:
    choices = [(each, f"{each / 1000:g} second{'s' * (each != 1000)}") for each in values_ms]
    return _list(key, label, choices, "milliseconds")


def _sureness(key: str, label: str) -> Field:
    choices = ((0.9, "Quicker, more mistakes"), (0.95, "Usual"), (0.99, "Surer, and slower"))
    return _list(key, label, choices, "out of 1")


_PLAYED = "Played. If you heard nothing, check the speaker and its volume."
_PRESS = (("pulse", "A short tap"), ("hold", "Held while they try"))


def cards(languages: Choices, voices: Choices, speakers: Choices) -> list[Card]:
    return [_voice(languages, voices, speakers), *_conversation(), *_outputs(), *_wearing()]


def _voice(languages: Choices, voices: Choices, speakers: Choices) -> Card:
    voices = ((None, "The language's own"), *voices)
    volumes = [(tenths / 10, f"{10 * tenths}%") for tenths in (2, 4, 6, 8, 10)]
    speeds = (
        (120, "Slow"),
        (140, "Rather slow"),
        (160, "Usual"),
        (190, "Quick"),
        (230, "Very quick"),
    )
    press = ((None, "Automatic"), ("click", "A click"), ("word", "A word, such as yes"))
    speaking: dict[str, Any] = {"needs": {"speech.enabled": [True]}}
    fields = (
        _list("language", "The wearer's language", languages, hint="This page stays in English."),
        _tick("speech.enabled", "Speak aloud"),
        _list("speech.device", "Speaker", ((None, "Automatic"), *speakers), **speaking),
        _list("speech.volume", "Volume", volumes, "out of 1", **speaking),
        _list("speech.voice", "The wearer's voice", voices, **speaking),
        _list("speech.prompt_voice", "The device's voice", voices, **speaking),
        _list("speech.words_per_minute", "Speed of speech", speeds, "words a minute", **speaking),
        _list("speech.press", "The sound of a press", press, **speaking),
    )
    tests = (
        OutputTest("wearer", "Test the wearer's voice", speaking["needs"], _PLAYED),
        OutputTest("prompt", "Test the device's voice", speaking["needs"], _PLAYED),
    )
    return Card("Language and voice", fields, tests)


def _conversation() -> list[Card]:
    modes = (("speech", "Spoken phrases"), ("step", "Another device's items"))
    senses = (
        (None, "Their screen while it shows, or else the voice"),
        ("screen", "Their screen"),
        ("ear", "The voice"),
        ("both", "Both"),
    )
    offers = (
        _list("offers.by", "The wearer follows", senses),
        _seconds("offers.interval_s", "Time for each item", None, 2, 3, 4, 5, 6, 8, 10),
        _seconds("offers.read_s", "Time to read before the flashes", 1.5, 2, 2.5, 3, 4, 6, 10),
    )
    scanning = (
        _tick("scan", "Choose by scanning", "Items are offered in turn, and the wearer picks one."),
        _list("scan.mode", "What is offered", modes),
        _list(
            "scan.items",
            "How many items the other device shows",
            ((None, "It varies"), *((count, str(count)) for count in range(2, 31))),
            needs={"scan.mode": ["step", "sensor"]},
        ),
        _sureness("scan.confidence", "How sure it must be of a choice"),
    )
    writing = (
        _tick("write", "Write letter by letter"),
        _list(
            "write.words",
            "Words suggested",
            [(None, "Automatic"), *((n, str(n or "None")) for n in range(MOST_WORDS + 1))],
        ),
        _tick("write.open_on_waking", "Open the letters on waking"),
        _tick("write.remember", "Learn the wearer's words", "They are kept on this device."),
        _tick(
            "write.keyboard", "Also type each sentence over USB", "Set the tablet to a US keyboard."
        ),
    )
    call = (
        _tick("call", "Let the wearer call", "Never make it the only way to call for help."),
        _tick("call.sound", "Sound an alarm on the speaker"),
        _tick("call.pin", "Ring a bell that is wired to the device", on=BELL_PIN),
        _seconds("call.repeat_s", "Until someone comes, call again every", 30, 60, 120, 300),
    )
    standby = (
        _tick("wake", "Use standby", "Nothing is pressed or said until the wearer wakes it."),
        _seconds(
            "wake.standby_after_s", "Go to standby after a quiet", None, 60, 120, 300, 600, 1800
        ),
        _sureness("wake.confidence", "How sure it must be before waking"),
    )
    call_tests = (
        OutputTest("alarm", "Test the alarm", {"call": [True], "call.sound": [True]}, _PLAYED),
        OutputTest("bell", "Test the bell", {"call": [True], "call.pin": _ANY_PIN}),
    )
    return [
        Card("Sight and pace", offers),
        Card("Scanning", scanning),
        Card("Writing", writing),
        Card("Call", call, call_tests),
        Card("Standby", standby),
    ]


def _outputs() -> list[Card]:
    jacks = (
        _tick("switch", "Work a switch jack", "For a talker or toy with a switch socket."),
        _tick("switch.second_pin", "A second jack is wired too", on=SECOND_JACK_PIN),
        _list("switch.mode", "A press on the jack is", _PRESS),
        _pulse("switch.pulse_ms", "Length of a tap on the jack", 100, 200, 500, 1000, 2000),
    )
    keyboard = (
        _tick("keyboard", "Press a key over USB", "For a tablet with no switch socket."),
        _list("keyboard.mode", "A press of the key is", _PRESS),
        _pulse("keyboard.pulse_ms", "Length of a tap of the key", 100, 200, 500, 1000, 2000),
    )
    jack_tests = (
        OutputTest("jack-1", "Test jack 1", {"switch": [True]}),
        OutputTest("jack-2", "Test jack 2", {"switch": [True], "switch.second_pin": _ANY_PIN}),
    )
    return [
        Card("Switch jacks", jacks, jack_tests),
        Card("USB keyboard", keyboard, [OutputTest("key", "Test the key", {"keyboard": [True]})]),
    ]


def _wearing() -> list[Card]:
    mains = ((None, "Not known"), (50, "50 Hz, as in Europe"), (60, "60 Hz, as in the USA"))
    wiring = "Name the place on the head that each input of the board is wired to."
    electrodes = (
        Field("board.channels", "Wiring", "electrodes", hint=wiring),
        _list("board.mains_hz", "Mains electricity", mains),
    )
    sizes = [(size, f"{size} MB") for size in (50, 200, 1000)]
    keeps = "It keeps the brain signal of finished choices on this device, to train a better model."
    learning = (
        _tick("learning", "Learn from use", keeps),
        _list("learning.max_mb", "Keep at most", sizes, "MB"),
    )
    return [Card("Electrodes", electrodes), Card("Learning from use", learning)]
