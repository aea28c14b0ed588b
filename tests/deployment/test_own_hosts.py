"""The manual's "On your own hosts", command by command, with each host in a network namespace of its own."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from waiting import PATIENCE, eventually

ROOT = Path(__file__).parents[2]
ADDRESSES = {"server": "192.0.2.1", "first": "192.0.2.2", "second": "192.0.2.3"}


def commands_of_the_manual():
    section = (
        (ROOT / "docs/deployment.md").read_text("utf-8").split("## On your own hosts")[1].split("\n## ")[0]
    )
    return [block.strip().splitlines() for block in re.findall(r"```sh\n(.*?)```", section, re.S)]


class Hosts:
    """The server's namespace has a bridge, and nothing links any of them to this machine's own network."""

    def __init__(self, folder, cleanup):
        self.folder, self._cleanup, self._prefix = folder, cleanup, f"maom-{secrets.token_hex(3)}-"
        (folder / "hosts").write_text(f"127.0.0.1 localhost\n{ADDRESSES['server']} xmpp.example.org\n")
        for host, address in ADDRESSES.items():
            (folder / host).mkdir()
            subprocess.run(["ip", "netns", "add", self._prefix + host], check=True)
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", self._prefix + host], check=True)
            if host == "server":
                self._ip(host, "link add name eth0 type bridge")
            else:
                self._ip(host, f"link add name eth0 type veth peer name {host} netns {self._prefix}server")
                self._ip("server", f"link set dev {host} master eth0 up")
            for change in (
                f"address add {address}/24 dev eth0",
                "link set dev eth0 up",
                "link set dev lo up",
            ):
                self._ip(host, change)

    def _ip(self, host, words):
        subprocess.run(["ip", "-netns", self._prefix + host, *words.split()], check=True)

    def start(self, host, script):
        """`ip netns exec` makes a mount namespace too, so only this process sees the other hosts file."""
        script = f"mount --bind {self.folder}/hosts /etc/hosts && {script}"
        process = subprocess.Popen(
            ["ip", "netns", "exec", self._prefix + host, "sh", "-ec", script],
            cwd=self.folder / host,
            env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self._cleanup.enter_context(process)
        self._cleanup.callback(self._end, process)
        return process

    def _end(self, process):
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

    def run(self, host, script):
        process = self.start(host, script)
        output = process.communicate(timeout=PATIENCE)[0]
        assert process.returncode == 0, script
        return output


@pytest.fixture
def hosts(require):
    require(shutil.which("prosody"), "Prosody is not installed")
    require(shutil.which("ip") and os.geteuid() == 0, "network namespaces need iproute2, and root")
    # Not under pytest's folder, which the server's user could not enter.
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        Path(folder).chmod(0o755)
        yield Hosts(Path(folder), cleanup)


def test_a_society_on_three_hosts_solves_a_job(hosts):
    (init, serve), (export, *agents), (as_user, submit, _) = commands_of_the_manual()
    hosts.run("server", init)
    for host in ("first", "second"):
        shutil.copytree(hosts.folder / "server/society/members", hosts.folder / host / "members")
    shutil.copytree(hosts.folder / "server/society/users", hosts.folder / "second/users")
    for number, command in enumerate(agents):  # Before the server, as they may start in any order.
        hosts.start(("first", "second")[number % 2], f"{export}; {command}")
    hosts.start(
        "server", f"chown -R nobody society; setpriv --reuid nobody --regid nogroup --clear-groups {serve}"
    )

    def status():
        return json.loads(hosts.run("second", f"{as_user}; maom status --json"))

    eventually(lambda: len(status()["agents"]) == len(agents))
    shutil.copy(ROOT / "tests/samples/ten.dat", hosts.folder / "second/mine.dat")
    hosts.run("second", f"{as_user}; {re.sub('--time [0-9]+', '--generations 6', submit)}")
    result = json.loads((hosts.folder / "second/best.json").read_text())
    assert (result["generations"], result["faults"]) == (6, [])
    assert str(result["cost"]) in hosts.run("second", "maom check mine.dat best.json")
    assert len(list(hosts.folder.glob("*/state/jobs/*/job.json"))) == 1
