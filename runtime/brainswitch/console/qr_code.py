"""A link as a QR code in a terminal, for a phone's camera."""

import io
import sys

_WHITE_ON_BLACK, _USUAL_COLOURS = "\033[97;40m", "\033[0m"


def print_qr_code(link: str) -> None:
    import segno

    drawn = io.StringIO()
    segno.make_qr(link).terminal(drawn, border=4, compact=True)
    # The blocks are the code's light parts, so a terminal with dark text would invert it.
    before, after = (_WHITE_ON_BLACK, _USUAL_COLOURS) if sys.stdout.isatty() else ("", "")
    print(*(before + line + after for line in drawn.getvalue().splitlines()), sep="\n")
