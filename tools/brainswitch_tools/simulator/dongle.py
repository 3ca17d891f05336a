"""A simulated Cyton's dongle, on a pseudo-terminal."""

import os
import select
import tempfile
import time
import tty
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.server import BoardServer


class SimulatedDongle(BoardServer):
    def __init__(self, board: SimulatedCyton, speed: float = 1.0, port: Path | None = None) -> None:
        super().__init__(board, speed, tick_s=0.004)
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        if port is None:
            self._folder = tempfile.TemporaryDirectory(prefix="brainswitch-")
            port = Path(self._folder.name, "cyton")
        self.port = str(port.absolute())
        """A link to the terminal, so that the name outlasts an unplugging."""
        self._ours = self._theirs = -1

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        if self._folder is not None:
            self._folder.cleanup()

    def _plug(self) -> None:
        # Their end stays open here too, so that clients may come and go.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        link, terminal = Path(self.port), Path(os.ttyname(self._theirs))
        try:
            # A killed simulator leaves a link to nothing, or to the number that is now ours.
            if link.is_symlink() and (not link.exists() or link.readlink() == terminal):
                link.unlink()
            link.symlink_to(terminal)
        except OSError as error:
            self._close_terminal()
            raise UserError(
                f"Cannot make the port {self.port}: {error.strerror}. Choose another --port."
            ) from error

    def _unplug(self) -> None:
        Path(self.port).unlink(missing_ok=True)
        self._close_terminal()

    def _close_terminal(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def _wait(self, seconds: float) -> None:
        if not self._plugged:
            time.sleep(seconds)
        elif select.select([self._ours], [], [], seconds)[0]:
            with self.lock:
                self.board.receive(os.read(self._ours, 1024))
                self._skip_backlog()

    def _send(self, data: bytes) -> int:
        return os.write(self._ours, data)
