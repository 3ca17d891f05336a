"""What `deploy` has a device do over ssh."""

import subprocess
import sys
from pathlib import PurePosixPath

from brainswitch.errors import UserError
from brainswitch.install.wheel import own_wheel
from brainswitch.storage import paths
from brainswitch.text.printing import printable
from brainswitch_tools.deploy.ssh import Remote

_NOT_INSTALLED = 97
_RECEIVE = f'[ -x "$1" ] || exit {_NOT_INSTALLED}; exec "$@"'
_UPLOAD = (
    'set -e; folder=$(mktemp -d); cat > "$folder/wheel"; '
    'python3 -m zipfile -e "$folder/wheel" "$folder"; echo; echo "$folder"'
)
# -B, or root would leave bytecode that the user cannot clear away.
_INSTALL = (
    'folder=$1; root=$2; shift 2; cd "$folder" || exit; '
    """trap 'cd / && rm -r -- "$folder"' EXIT; """
    'sudo=; [ "$(id -u)" = 0 ] || [ "$root" != / ] || sudo=sudo; '
    '$sudo python3 -B -m brainswitch install --root="$root" "$@"'
)


def install_runtime(remote: Remote, root: PurePosixPath, flags: list[str]) -> None:
    """Ship this very code, and let it install itself."""
    uploaded = remote.run(_UPLOAD, input=own_wheel(), stdout=subprocess.PIPE)
    if uploaded.returncode != 0:
        raise UserError(f"{remote} could not unpack the runtime. It needs python3 and free space.")
    folder = uploaded.stdout.decode().splitlines()[-1]  # a login script may have printed first
    done = remote.run(_INSTALL, folder, str(root), *flags, terminal=True, stdout=sys.stderr)
    if done.returncode != 0:
        raise UserError(f"The runtime was not installed on {remote}, for the reason above.")


def send_model(remote: Remote, root: PurePosixPath, data: bytes, name: str, as_json: bool) -> None:
    command = [str(root / paths.COMMAND), "receive", f"--config={root / paths.CONFIG}"]
    command += [f"--name={name}", *["--json"] * as_json]
    done = remote.run(_RECEIVE, *command, input=data, stdout=subprocess.PIPE)
    if done.returncode == _NOT_INSTALLED:
        raise UserError(f"brainswitch is not installed on {remote}. Add --install.")
    if done.returncode != 0:
        raise UserError(f"{name} was not deployed to {remote}, for the reason above.")
    print(printable(done.stdout.decode(errors="replace").splitlines()[-1]), flush=True)
