"""Calibrates, trains and writes by flashes, in real time: Chromium, a serial simulator and `run`.

python benchmarks/flashing.py [--model MODEL.bsm] [--sentence TEXT] [plain] [delay] [30fps] [both]

The synthetic wearer responds to what an observer in the page sees painted, and knows nothing of the
page's own reports. Run it on an idle machine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import asyncio
import json
import random
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from live_runs import SILENT_SOUND_CARD, cpu_s, peak_mb
from playwright.sync_api import Browser, Page, sync_playwright
from subjects import Row

from brainswitch.calibration.protocol import load_preset
from brainswitch.prediction import build_pack
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.dongle import SimulatedDongle
from brainswitch_tools.simulator.wearer import SyntheticWearer

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.console import CHROMIUM_FLAGS, request

CONDITIONS = {"plain": (0.0, 60), "delay": (0.2, 60), "30fps": (0.0, 30), "both": (0.2, 30)}
"""The longest delay of the page's connection, each way, and the frames a second."""
CHANNELS = load_preset("p300").montage
BOARD_SPEED = 1.003  # its oscillator is not the computer's
PATIENCE_S = 600

OBSERVE = """() => {
  const label = (cell) => cell.textContent;
  const isLit = (cell) => getComputedStyle(cell, "::before").content !== "none";
  const painted = new MessageChannel(); // a message that is posted in a frame comes after its paint
  painted.port1.onmessage = ({ data }) => see({ ...data, ms: performance.now() });
  new MutationObserver((changes) => {
    const lit = changes.map(({ target }) => target).filter(isLit);
    if (!lit.length) return;
    const all = (kind) => [...document.querySelectorAll(`#rows ${kind}`)].map(label);
    painted.port2.postMessage({
      lit: lit.map((cell) => [label(cell), cell.matches(".word")]),
      words: all(".word"),
      labels: all(".cell"),
      marked: all("[aria-current]"),
      draft: document.querySelector("#draft").textContent,
    });
  }).observe(document.querySelector("#rows"), { subtree: true, attributeFilter: ["class"] });
}"""
EVERY_OTHER_FRAME = """{
  const request = requestAnimationFrame;
  window.requestAnimationFrame = (draw) => request(function wait(ms) {
    if (Math.round((ms - firstMs) * 0.06) % 2) request(wait);
    else draw(ms);
  });
  let firstMs = 0;
  request((ms) => (firstMs = ms));
}"""


class Sitting:
    """One device, one page, and a wearer who copies the marked letter or writes `sentence`."""

    def __init__(self, folder: Path, run: int, sentence: str = "") -> None:
        self.folder, self.sentence = folder, sentence
        self.wearer = SyntheticWearer(CHANNELS, run=run)
        self.dongle = SimulatedDongle(SimulatedCyton(self.wearer), BOARD_SPEED)
        self.events: list[dict[str, Any]] = []
        self.painted_t: list[float] = []

    @contextmanager
    def open(self, browser: Browser, condition: str) -> Iterator[None]:
        delay_s, frames = CONDITIONS[condition]
        with ExitStack() as stack:
            stack.enter_context(self.dongle)
            self.process = stack.enter_context(self._device())
            self.page = stack.enter_context(
                browser.new_page(viewport={"width": 1024, "height": 768})
            )
            self.wait(lambda: self.heard("console"))
            self.url = self.heard("console")[0]["url"]
            port = urlsplit(self.url).port
            port = stack.enter_context(delaying(port, delay_s)) if delay_s else port
            if frames == 30:
                self.page.add_init_script(EVERY_OTHER_FRAME)
            self.page.expose_function("see", self._see)
            self.page.goto(f"http://127.0.0.1:{port}/wearer")
            self._page_origin_s = origin_s(self.page)
            self.page.evaluate(OBSERVE)
            yield

    def heard(self, name: str) -> list[dict[str, Any]]:
        return [event for event in self.events if event["event"] == name]

    def wait(self, is_done: Callable[[], object]) -> bool:
        until_s = time.monotonic() + PATIENCE_S
        while not is_done() and time.monotonic() < until_s and self.process.poll() is None:
            self.page.wait_for_timeout(250)
        return bool(is_done())

    def accept_warning(self) -> None:
        self.page.get_by_role("button", name="I understand").click()

    def timing(self, clock_ahead_s: float = 0.0) -> Iterator[Row]:
        shown_t = np.array([each["shown_t"] for each in self.heard("flash-shown")]) - clock_ahead_s
        gaps = np.subtract.outer(shown_t, self.painted_t)
        errors = 1000 * gaps[np.arange(len(gaps)), abs(gaps).argmin(axis=1)]
        worst = abs(errors).max()
        value = f"mean {errors.mean():+.1f}, SD {errors.std():.1f}, worst {worst:.1f} ms"
        yield "  Timing error", value, "SD <= 5 ms", errors.std() <= 5
        due_t = np.array([each["cue"] for each in self.heard("flash")])
        counted_t = [each["cue"] for each in self.heard("flash-shown")]
        # A choice cancels the flashes that were sent ahead of it, and those are not dropped.
        for event in self.heard("text") + self.heard("say")[-1:]:
            sent_t = np.array([each["t"] for each in self.heard("flash")])
            due_t[(sent_t <= event["t"]) & (due_t > event["t"])] = np.nan
        due_t = due_t[due_t <= max(counted_t)]
        dropped = 1 - np.isin(due_t, counted_t).mean()
        yield "  Flashes dropped", f"{dropped:.1%} of {len(due_t)}", "<= 5%", dropped <= 0.05

    @contextmanager
    def _device(self) -> Iterator[subprocess.Popen[str]]:
        (self.folder / "alsa.conf").write_text(SILENT_SOUND_CARD)
        (self.folder / "config.toml").write_text(
            f'[board]\nport = "{self.dongle.port}"\nchannels = {json.dumps(CHANNELS)}\n'
            + ('[model]\npath = "model.bsm"\n' if self.sentence else "")
            + "[console]\nport = 0\n[write]\nopen_on_waking = true\n"
        )
        alsa = {"ALSA_CONFIG_PATH": str(self.folder / "alsa.conf")}
        with subprocess.Popen(
            [sys.executable, Path(__file__).with_name("timed_run.py")],
            cwd=self.folder,
            env=os.environ | alsa | {"GPIOZERO_PIN_FACTORY": "mock"},
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            lines = map(json.loads, process.stdout)
            reader = threading.Thread(target=lambda: [self.events.append(each) for each in lines])
            reader.start()
            try:
                yield process
            finally:
                process.terminate()
                reader.join()

    def _see(self, seen: dict[str, Any]) -> None:
        t = self.dongle.source_t(self._page_origin_s + seen["ms"] / 1000)
        self.painted_t.append(t)
        self.wearer.see_flash(t, self._wanted(seen) in seen["lit"])

    def _wanted(self, seen: dict[str, Any]) -> list[object]:
        """A label, and whether it is that of a word."""
        draft, goal = seen["draft"].lower(), self.sentence
        if not goal:
            return [*seen["marked"], False]
        if draft.strip(" .") == goal:
            return ["Speak", False]
        if "Cancel" in seen["labels"] or not f"{goal} ".startswith(draft):
            return ["Cancel" if "Cancel" in seen["labels"] else "Delete", False]
        if (word := goal.split(" ")[draft.count(" ")]) in seen["words"]:
            return [word, True]
        return [goal[len(draft)].replace(" ", "Space"), False]


def origin_s(page: Page) -> float:
    """By time.monotonic, asked through the debugger and not the page's connection."""
    trips = [
        (time.monotonic(), page.evaluate("performance.now()") / 1000, time.monotonic())
        for _ in range(100)
    ]
    before_s, page_s, after_s = np.transpose(trips)
    return ((before_s - page_s).max() + (after_s - page_s).min()) / 2


@contextmanager
def delaying(port: int, longest_s: float) -> Iterator[int]:
    """The port of a proxy on loopback that holds each piece back at random, but keeps the order."""
    chance, loop, ending = random.Random(0), asyncio.new_event_loop(), asyncio.Event()

    async def carry(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        due_s = 0.0
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                due_s = max(due_s + 1e-6, loop.time() + chance.uniform(0, longest_s))
                loop.call_at(due_s, lambda data=data: writer.is_closing() or writer.write(data))
        loop.call_at(due_s + 1e-6, writer.close)

    async def join(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.CancelledError, ConnectionError):
            from_device, to_device = await asyncio.open_connection("127.0.0.1", port)
            await asyncio.gather(carry(reader, to_device), carry(from_device, writer))

    async def serve() -> None:
        server = await asyncio.start_server(join, sock=listener)
        await ending.wait()
        server.close()

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(serve())

    listener = socket.create_server(("127.0.0.1", 0))
    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield listener.getsockname()[1]
    finally:
        loop.call_soon_threadsafe(ending.set)
        thread.join()


def calibrate_and_train(browser: Browser, folder: Path) -> Iterator[Row]:
    sitting = Sitting(folder, run=0)
    with sitting.open(browser, "plain"):
        began_s = time.monotonic()
        request(sitting.url, "POST", "/page/calibration/start", {"protocol": "p300"})
        sitting.accept_warning()
        sitting.wait(lambda: sitting.heard("finished"))
        yield "Calibration, with no model", f"{time.monotonic() - began_s:.0f} s", "", None
        sitting.wait(lambda: json.loads(request(sitting.url).body)["outcome"])
    yield from sitting.timing(1 / sitting.wearer.rate_hz)  # with no model, `t` is the next sample's
    (recording,) = folder.rglob("*.bdf")
    train = ["train", recording, "--paradigm", "p300", "--out", folder / "model.bsm", "--json"]
    told = subprocess.check_output(
        [sys.executable, "-m", "brainswitch", *train], stderr=subprocess.DEVNULL
    )
    verdict = json.loads(told)["verdict"]
    yield "Training", verdict, "usable", verdict == "usable"


def write(browser: Browser, folder: Path, condition: str, sentence: str) -> Iterator[Row]:
    sitting = Sitting(folder, 1 + list(CONDITIONS).index(condition), sentence)

    def said() -> list[str]:
        return [each["text"].strip() for each in sitting.heard("say") if each["voice"] == "wearer"]

    with sitting.open(browser, condition):
        pid = sitting.process.pid
        sitting.wait(lambda: sitting.wearer.t > 5)
        before_mb = peak_mb(pid)
        sitting.accept_warning()
        sitting.wait(lambda: sitting.painted_t)
        began_s, before_s = time.monotonic(), cpu_s(pid)
        sitting.wait(said)
        seconds = time.monotonic() - began_s
        share, grown_mb = (cpu_s(pid) - before_s) / seconds, peak_mb(pid) - before_mb
    value = f"{said()} in {seconds:.0f} s: {60 * len(sentence) / seconds:.1f} a minute"
    yield f"Writing, {condition}", value, "right", said() == [sentence]
    yield from sitting.timing()
    hops_ms = [each["ms"] for each in sitting.heard("slow-hop") if each["t"] > sitting.painted_t[0]]
    slowest_ms = max(hops_ms, default=2.0)
    yield "  Share of a core", f"{share:.1%}", "<= 5%", share <= 0.05
    yield "  Slowest hop, in CPU time", f"{slowest_ms:.1f} ms", "<= 10 ms", slowest_ms <= 10
    yield "  Growth of peak memory", f"{grown_mb:.1f} MB", "<= 5 MB", grown_mb <= 5


def rows(browser: Browser, scratch: Path, asked: argparse.Namespace) -> Iterator[Row]:
    if asked.model is None:
        yield from calibrate_and_train(browser, scratch)
    for condition in asked.conditions or CONDITIONS:
        (folder := scratch / condition).mkdir()
        shutil.copy(asked.model or scratch / "model.bsm", folder / "model.bsm")
        build_pack("en", folder / "state")
        yield from write(browser, folder, condition, asked.sentence)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conditions", nargs="*", help=", ".join(CONDITIONS))
    parser.add_argument("--model", type=Path, help="skip the calibration")
    parser.add_argument("--sentence", default="please open the window a little")
    asked = parser.parse_args()
    if unknown := set(asked.conditions) - set(CONDITIONS):
        parser.error(f"There is no condition {unknown.pop()}.")
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        for figure, value, target, met in rows(browser, Path(scratch), asked):
            verdict = "" if met is None else "met" if met else "MISSED"
            print(f"{figure:<36} {value:<62} {target:<12} {verdict}", flush=True)


if __name__ == "__main__":
    main()
