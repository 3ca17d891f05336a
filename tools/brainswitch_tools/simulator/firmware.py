"""The commands of a Cyton's firmware, and the settings that they change. No I/O."""

from dataclasses import dataclass

CHANNEL_LETTERS = "12345678QWERTYUI"
GAINS = (1, 2, 4, 6, 8, 12, 24)

_RATES_HZ = (16000, 8000, 4000, 2000, 1000, 500, 250)
_MODES = ("default", "debug", "analog", "digital", "marker", "BLE")
_LENGTHS = {"x": 9, "z": 5, "~": 2, "/": 2}
_TEST_SIGNALS = "0p-=[]"
_SHIELD_BOOT_S = 7.0


@dataclass
class Input:
    on: bool = True
    gain: int = 24
    lead_off: bool = False
    test_signal: str | None = None


class Firmware:
    def __init__(self, daisy_fitted: bool, version: int = 3, wifi: bool = False) -> None:
        """`wifi` says that the commands come through a shield."""
        self.daisy_fitted = daisy_fitted
        self.version = version
        self.rate_hz = 250
        self.mode = _MODES[0]
        self.streaming = False
        self.streams_begun = 0
        """A change of settings also begins a stream afresh."""
        self.orders_to_stream = 0
        self._wifi = wifi
        self._unfinished = ""
        self._shield_attached = False
        self._shield_boots_in_s = _SHIELD_BOOT_S
        self._reset()

    @property
    def banner(self) -> str:
        lines = ["OpenBCI V3 8-16 channel", "On Board ADS1299 Device ID: 0x3E"]
        lines += ["On Daisy ADS1299 Device ID: 0x3E"] * self.daisy_fitted
        lines += ["LIS3DH Device ID: 0x33"]
        lines += {1: [], 2: ["Firmware: v2.0.1"], 3: ["Firmware: v3.1.2"]}[self.version]
        return "".join(line + ("\n" if self.version == 3 else "\r\n") for line in lines)

    def hear(self, text: str) -> list[str]:
        """The replies, each without its `$$$`."""
        replies = []
        for character in text:
            command = self._unfinished + character
            finished = len(command) == _LENGTHS.get(command[0], 1)
            self._unfinished = "" if finished else command
            if (
                finished
                and (reply := self._obey(command))
                and (command == ":" or not self.streaming)
            ):
                replies.append(reply)
        return replies

    def boot_shield(self, seconds: float) -> None:
        """Time passes for a powered shield. As it attaches, it takes whatever is streaming."""
        self._shield_boots_in_s -= seconds
        if self._shield_boots_in_s <= 0 and not self._shield_attached and self.version == 3:
            self._shield_attached = self.dongle_cut_off = not self._wifi

    def _obey(self, command: str) -> str | None:
        if command == "b" and not self._wifi:
            self.dongle_cut_off = False
            if self.rate_hz != 250:
                self._choose("~6")
        if command == ":" and self.version == 3:
            absent = "Wifi not present, send { to attach the shield"
            return "Wifi present" if self._shield_attached or self._wifi else absent
        if command in "bs":
            self.streams_begun += command == "b"
            self.orders_to_stream += command == "b"
            self.streaming = command == "b"
            return None
        if command == "v":
            self.streaming = False
            self._reset()
            return self.banner
        if command in "cC":
            return self._choose_channels(command == "C")
        if command[0] in "~/":
            return self._choose(command) if self.version == 3 else None
        if command[0] in "dxz" + _TEST_SIGNALS:
            self.streams_begun += self.streaming
            return self._set_inputs(command)
        return None

    def _reset(self) -> None:
        self._reset_inputs()
        self.tone_on = True
        """Whether the lead-off current alternates. Otherwise it is direct."""
        self.dongle_cut_off = self._shield_attached = False
        self._shield_boots_in_s = _SHIELD_BOOT_S

    def _reset_inputs(self) -> None:
        self.daisy_in_use = self.daisy_fitted
        self.inputs = [Input() for _ in CHANNEL_LETTERS]

    def _choose_channels(self, sixteen: bool) -> str | None:
        was_in_use, self.daisy_in_use = self.daisy_in_use, sixteen and self.daisy_fitted
        if not sixteen:
            return "daisy removed" if was_in_use else None
        if not self.daisy_fitted:
            return "no daisy to attach!8"
        return "16" if was_in_use else "daisy attached16"

    def _choose(self, command: str) -> str:
        kind, choice = command[0], command[1]
        if choice != kind and choice not in ("0123456" if kind == "~" else "012345"):
            return "Failure: invalid value"
        if kind == "/":
            self.mode = self.mode if choice == kind else _MODES[int(choice)]
            return f"Success: {self.mode}"
        if choice != kind:
            self.rate_hz = _RATES_HZ[int(choice)]
            self._reset_inputs()
            self.tone_on = False
        return f"Success: Sample rate is {self.rate_hz}Hz"

    def _set_inputs(self, command: str) -> str | None:
        if command == "d":
            self.inputs = [Input() for _ in self.inputs]
            return "updating channel settings to default"
        if command in _TEST_SIGNALS:
            for each in self.inputs:
                each.test_signal = command
            return "Success: Configured internal test signal." if self.version == 3 else None
        row, digits = CHANNEL_LETTERS.find(command[1]), command[2:-1]
        if row < 0 or command[-1] != command[0].upper() or digits.strip("01234567"):
            return "Failure: invalid command"
        if command[0] == "z":
            self.inputs[row].lead_off = "1" in digits
        else:
            gain = GAINS[min(int(digits[1]), len(GAINS) - 1)]
            self.inputs[row] = Input(digits[0] == "0", gain, self.inputs[row].lead_off)
        reply = f"{'Lead off' if command[0] == 'z' else 'Channel'} set for {row + 1}"
        return f"Success: {reply}" if self.version == 3 else f"{reply}\r\n"
