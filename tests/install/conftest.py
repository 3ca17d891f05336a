import getpass
import os
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.environment import need_program
from support.packages import as_on_a_pi
from support.pins import eventually


@pytest.fixture(scope="session")
def offline(tmp_path_factory):
    return as_on_a_pi(tmp_path_factory.mktemp("debian") / "packages")


@pytest.fixture(scope="module")
def sshd(tmp_path_factory, offline):
    """A server on loopback with keys and a home of its own. `flags` are those for `deploy`."""
    folder, program = tmp_path_factory.mktemp("sshd"), need_program("sshd")
    for name in ("host", "client"):
        keygen = [need_program("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", folder / name]
        subprocess.run(keygen, check=True)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # root's sshd does not start without it
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (folder / "tmp").mkdir()
    # The Python beneath this environment: like a fresh Pi's, it does not have our packages.
    path = f"{Path(sys.executable).resolve().parent}:/usr/bin:/bin"
    variables = offline | {"HOME": folder, "TMPDIR": folder / "tmp", "PATH": path}
    variables["ORT_DISABLE_TELEMETRY"] = "1"
    (folder / "sshd_config").write_text(f"""
        ListenAddress 127.0.0.1:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/client.pub
        AuthenticationMethods publickey
        PermitUserRC no
        PidFile none
        StrictModes no
        SetEnv {" ".join(f'"{key}={value}"' for key, value in variables.items())}
    """)
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "ssh_config").write_text(f"""
        BatchMode yes
        IdentityFile {folder}/client
        IdentitiesOnly yes
        IdentityAgent none
        KexAlgorithms curve25519-sha256
        UserKnownHostsFile {folder}/known_hosts
        GlobalKnownHostsFile none
        UpdateHostKeys no
    """)
    command = [program, "-D", "-f", folder / "sshd_config", "-E", folder / "log"]
    with subprocess.Popen(command) as server:

        def is_listening():
            assert server.poll() is None, (folder / "log").read_text()
            with suppress(FileNotFoundError):
                return "Server listening" in (folder / "log").read_text()

        try:
            eventually(is_listening)
            address, config = f"{getpass.getuser()}@127.0.0.1:{port}", folder / "ssh_config"
            flags = [f"--to={address}", f"--ssh-config={config}"]
            yield SimpleNamespace(folder=folder, address=address, config=config, flags=flags)
        finally:
            server.terminate()
