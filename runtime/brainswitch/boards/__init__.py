"""Bytes from a board to blocks of microvolts."""

from brainswitch.boards.link import Link
from brainswitch.config.board import BoardSettings


def make_link(settings: BoardSettings) -> Link:
    """The link that `settings` names. Nothing is said to the board until it runs."""
    if settings.link == "serial":
        from brainswitch.boards.dongle import DongleLink

        return DongleLink(settings)
    if settings.link == "wifi":
        from brainswitch.boards.shield import ShieldLink

        return ShieldLink(settings)
    if settings.link == "brainflow":
        from brainswitch.boards.other_boards import BrainFlowLink

        return BrainFlowLink(settings)
    from brainswitch.boards.file_link import FileLink

    return FileLink(settings)
