import sys
from types import SimpleNamespace

import gpiozero
import pytest

from brainswitch.errors import UserError
from brainswitch.outputs.in_use import last_in_use
from brainswitch.outputs.pins import header_chip, output_pin
from support.pins import levels


def chips(folder, labels):
    """A stand-in for lgpio, with the devices that it would see."""
    for number in labels:
        (folder / f"gpiochip{number}").touch()

    def open_chip(number):
        if labels[number] is None:
            raise PermissionError
        return number

    return SimpleNamespace(
        error=PermissionError,
        gpiochip_open=open_chip,
        gpiochip_close=lambda handle: None,
        gpio_get_chip_info=lambda handle: [0, 54, f"gpiochip{handle}", labels[handle]],
    )


def test_the_chip_is_chosen_by_label_not_by_number(tmp_path):
    lgpio = chips(tmp_path, {0: "gpio-brcmstb@107d508500", 10: None, 15: "pinctrl-rp1"})
    assert header_chip(lgpio, tmp_path) == 15


def test_with_no_header_chip_those_seen_are_listed(tmp_path):
    with pytest.raises(UserError, match="INT34BB; gpiochip1, not permitted"):
        header_chip(chips(tmp_path, {0: "INT34BB", 1: None}), tmp_path)


@pytest.mark.parametrize("factory", ["", "lgpio", "misspelt"])
def test_nothing_falls_back_to_other_pins(factory, tmp_path, monkeypatch):
    monkeypatch.setattr(gpiozero.Device, "pin_factory", None)
    monkeypatch.setitem(sys.modules, "lgpio", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", factory)
    with pytest.raises(UserError, match="GPIOZERO_PIN_FACTORY=mock"), output_pin(17, tmp_path):
        pass


def test_a_pin_starts_low_is_noted_and_ends_low_after_an_exception(pins, tmp_path):
    def crash():
        with output_pin(17, tmp_path) as pin, output_pin(27, tmp_path):
            pin.on()
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        crash()
    assert levels(pins, 17) == [False, True, False]
    assert last_in_use(tmp_path) == [17, 27]


@pytest.mark.parametrize(("text", "words"), [('{"version": 2}', "newer"), ("[", "damaged")])
def test_a_note_that_cannot_be_read_says_why(tmp_path, text, words):
    (tmp_path / "in-use.json").write_text(text)
    with pytest.raises(UserError, match=words):
        last_in_use(tmp_path)
