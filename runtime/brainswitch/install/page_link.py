"""Run by a first `install`: makes the page's token as the service's user, and prints its link."""

import io
import sys
from contextlib import redirect_stdout
from pathlib import Path

from brainswitch.config import load_config
from brainswitch.console.addresses import ensure_token, link_with, page_url, print_qr_code
from brainswitch.install.owner import become_owner


def _show_link(config_path: Path) -> None:
    config = load_config(config_path)
    assert config.console is not None
    become_owner(config.state_folder, [])
    token = ensure_token(config.state_folder)
    link = link_with(page_url(config.console, config.console.port), token)
    print_qr_code(link)
    print(link)


if __name__ == "__main__":
    with redirect_stdout(io.StringIO() if "--quiet" in sys.argv[2:] else sys.stdout):
        _show_link(Path(sys.argv[1]))
