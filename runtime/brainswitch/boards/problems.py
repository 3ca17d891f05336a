"""Why a link has no samples, in words for a carer. docs/boards.md lists the codes."""

from brainswitch.events import Problem


class LinkDown(Exception):
    """This connection is no good; another may be."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(f"{problem.reason} {problem.remedy}")
        self.problem = problem


_RESTART_BOARD = "Switch the board off and on again, and check its battery."

CONNECTING = Problem(
    "connecting", "The board is slow to answer.", f"If this lasts: {_RESTART_BOARD.lower()}"
)
SILENT = Problem(
    "silent",
    "The board stopped sending.",
    "Check that it is switched on and in range, and that its battery is charged.",
)
BEHIND = Problem(
    "behind",
    "The board's signal is arriving too late to act on.",
    "Bring the board nearer to the receiver, and stop other programs on this computer.",
)
STUCK = Problem(
    "stuck",
    "The board kept sending one sample, and is being restarted.",
    f"If this lasts: {_RESTART_BOARD.lower()}",
)
DISCONNECTED = Problem(
    "disconnected",
    "The connection to the board broke.",
    "Check that the dongle is plugged in, or that the WiFi is up.",
)
NO_DONGLE = Problem(
    "no-port",
    "No OpenBCI dongle is plugged in.",
    "Plug it in, or give its port as [board] port.",
)
BOARD_OFF = Problem(
    "board-off",
    "The dongle cannot hear the board.",
    "Switch the board to PC and check its battery. Both must be on the same radio channel.",
)
NO_DAISY = Problem(
    "no-daisy",
    "More than 8 channels are set up, but the board has no Daisy.",
    "Press the Daisy onto the Cyton, or list at most 8 in [board] channels.",
)
SHIELD_STACKED = Problem(
    "shield-stacked",
    "A WiFi Shield on the board interrupted the signal.",
    "It comes back by itself. To prevent this, take the shield off the board.",
)
SHIELD_CANNOT_CONNECT = Problem(
    "shield-blocked",
    "The WiFi Shield cannot connect back to this computer.",
    "Put both on the same network, and let [board] listen_port through the firewall.",
)


def no_port(port: str) -> Problem:
    remedy = "Plug in the dongle, or correct [board] port."
    return Problem("no-port", f"There is no serial port {port}.", remedy)


def port_denied(port: str) -> Problem:
    remedy = "Add this user to the dialout group, then log in again."
    return Problem("port-denied", f"This user may not open {port}.", remedy)


def port_busy(port: str) -> Problem:
    remedy = "Stop it first. It may be the brainswitch service or the OpenBCI GUI."
    return Problem("port-busy", f"Another program is using {port}.", remedy)


def no_answer(port: str) -> Problem:
    remedy = "Set the dongle's switch to GPIO 6, and check that [board] port is the dongle's."
    return Problem("no-answer", f"No Cyton answers on {port}.", remedy)


def refused(command: str, reply: str) -> Problem:
    answer = f"answered {reply.strip()!r:.80} to" if reply.strip() else "did not answer"
    return Problem("refused", f"The board {answer} the command {command}.", _RESTART_BOARD)


def no_shield(host: str) -> Problem:
    remedy = "Switch it on, join its network, and check [board] host."
    return Problem("no-shield", f"No WiFi Shield answers at {host}.", remedy)


def cannot_listen(port: int) -> Problem:
    remedy = "Stop the program that uses it, or change [board] listen_port."
    return Problem("port-busy", f"Network port {port} cannot be opened for the shield.", remedy)


def shield_error(status: int) -> Problem:
    if status == 504:
        return SHIELD_CANNOT_CONNECT
    if status in (400, 401, 502):
        reason = f"The WiFi Shield cannot hear the Cyton (error {status})."
        return Problem("shield-no-board", reason, f"Press the two together. {_RESTART_BOARD}")
    reason = f"The WiFi Shield turned down a request (error {status})."
    return Problem("shield-error", reason, f"{_RESTART_BOARD} The shield needs firmware 2.0.5.")


def brainflow_failed(error: Exception) -> Problem:
    remedy = "Switch it on, and check [board] board_id, port and host."
    return Problem("brainflow", f"BrainFlow cannot read the board ({error}).", remedy)
