"""The system's ssh. What the user typed only ever reaches it as a value, never as an option."""

import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainswitch.errors import UserError

_ADDRESS = re.compile(
    r"(?P<user>\w[\w.-]*)@(?:(?P<host>\w[\w.-]*)|\[(?P<ipv6>[\da-f:.]+(?:%\w+)?)\])"
    r"(?::(?P<port>\d{1,5}))?",
    re.ASCII | re.IGNORECASE,
)
_SSH_FAILED = 255


@dataclass(frozen=True)
class Remote:
    user: str
    host: str
    port: str | None
    ssh_config: Path | None

    def __str__(self) -> str:
        return f"{self.user}@{self.host}"

    def run(
        self, script: str, *arguments: str, terminal: bool = False, **options: Any
    ) -> subprocess.CompletedProcess[bytes]:
        """Run `script` in sh there, with `arguments` as $1 and on. `options` are subprocess's."""
        command = ["ssh", "-oConnectTimeout=20", "-oServerAliveInterval=15", "-l", self.user]
        if self.port is not None:
            command += ["-p", self.port]
        if self.ssh_config is not None:
            command += ["-F", str(self.ssh_config.absolute())]
        # A terminal lets sudo ask for a password, and would mangle a file.
        command += ["-t" if terminal and sys.stdin.isatty() else "-T", "--", self.host]
        command += [shlex.join(["sh", "-c", script, "sh", *arguments])]
        try:
            done = subprocess.run(command, check=False, **options)
        except FileNotFoundError as error:
            raise UserError("There is no ssh here. Install the OpenSSH client.") from error
        if done.returncode == _SSH_FAILED or done.returncode < 0:
            raise UserError(
                f"The connection to {self} failed. Check that the Pi is on and that `ssh {self}` "
                "works, then deploy again. The device keeps a working model meanwhile."
            )
        return done


def parse_remote(text: str, ssh_config: Path | None) -> Remote | None:
    found = _ADDRESS.fullmatch(text.strip())
    return found and Remote(
        found["user"], found["host"] or found["ipv6"], found["port"], ssh_config
    )
