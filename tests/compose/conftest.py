"""The real compose file on the real Docker engine. COMPOSE names the tool, if it is not `docker-compose`."""

import contextlib
import json
import os
import re
import secrets
import shlex
import shutil
import socket
import subprocess
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from waiting import PATIENCE, eventually

import maom
from tests.inspector.conftest import browser, visit  # noqa: F401 - fixtures

HERE = Path(__file__).parent

# Like `maom collect`, but it prints every report.
FOLLOW = """
import json, os, sys
from maom.deployment import commands
from maom.config.deployment import load_deployment
show = lambda progress: print(json.dumps(vars(progress)))
commands.collect(load_deployment(os.environ["MAOM_SOCIETY"]), sys.argv[1], show)
"""


until = partial(eventually, pause=0.2)  # Each look runs a command.


class Stack:
    until = staticmethod(until)

    def __init__(self, base_image, files):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.project, self.files = f"maomtest{secrets.token_hex(3)}", files
        self.tool = [*shlex.split(os.environ.get("COMPOSE", "docker-compose")), "-p", self.project]
        self.environment = {
            **os.environ,
            "MAOM_BASE_IMAGE": base_image,
            "MAOM_IMAGE": "maom-society-test",
            "MAOM_KERNEL_TYPES": "float32",
            "MAOM_INSPECTOR_PORT": str(self.port),
        }
        self.children = []
        rng = np.random.default_rng(1)
        self.problem = maom.QAP(*rng.integers(30, size=(2, 100, 100)))  # float32, like the example
        numbers = [100, *self.problem.flow.flat, *self.problem.distance.flat]
        (files / "mine.dat").write_text(" ".join(map(str, numbers)))
        (files / "mine.dat").chmod(0o644)
        files.chmod(0o755)

    def run(self, *command):
        done = subprocess.run(
            command,
            cwd=HERE.parent.parent,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
        return done.stdout

    def compose(self, *arguments):
        return self.run(*self.tool, *arguments)

    def as_documented(self, purpose, *more):
        """Run the commands that the manual gives for this. The last gets `more` arguments."""
        manual = (HERE.parent.parent / "docs/deployment.md").read_text("utf-8")
        *first, last = re.search(rf"\| {purpose} \| `(.*?)`", manual)[1].split(" && ")
        for command in (*first, shlex.join([*last.split(), *more])):
            self.compose(*shlex.split(command)[1:])

    def up(self):
        """As a user runs it: attached, with what it prints kept in `printed`."""
        self.printed = self.files.parent / f"{self.project}.log"
        with self.printed.open("w") as output:
            self.attached = subprocess.Popen(
                [*self.tool, "--ansi", "never", "up"],
                cwd=HERE.parent.parent,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        self.children.append(self.attached)
        until(lambda: "Inspector: " in self.printed.read_text() or self.attached.poll() is not None, 1200)
        assert self.attached.poll() is None, self.printed.read_text()[-3000:]

    def docker(self, *arguments):
        return self.run("docker", *arguments)

    def containers(self, service=None):
        labels = [f"project={self.project}", *([f"service={service}"] if service else [])]
        filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
        return sorted(self.docker("ps", "--all", "--format={{.Names}}", *filters).split())

    def inspect(self, *containers):
        return json.loads(self.docker("inspect", *containers))

    def log(self, container, since=0):
        command = ["docker", "logs", f"--since={since}", container]
        return subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=PATIENCE
        ).stdout

    def name(self, container):
        """The agent's latest name."""
        return until(lambda: self.log(container).split("Running as ")[1:])[-1].split()[0]

    def link(self):
        return until(lambda: self.log(*self.containers("inspector")).split("Inspector: ")[1:])[-1].split()[0]

    def maom(self, *arguments):
        """Run in the inspector's container, which no test harms: that is quicker than making one."""
        return self.docker("exec", *self.containers("inspector"), "maom", *arguments)

    def submit(self, *options):
        """The command that the manual gives."""
        run = ("run", "--rm", "-T", "-v", f"{self.files}:/files", "client")
        return self.compose(*run, "submit", "mine.dat", *options).strip()

    def follow(self, job):
        """A list that grows with the job's reports."""
        command = ["docker", "exec", *self.containers("inspector"), "python", "-c", FOLLOW, job]
        self.children.append(child := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        reports = []
        threading.Thread(
            target=lambda: [reports.append(json.loads(x)) for x in child.stdout], daemon=True
        ).start()
        until(lambda: reports)
        return reports

    def remove(self):
        for child in self.children:
            child.kill()
            child.wait(PATIENCE)
        if containers := self.containers():
            with contextlib.suppress(AssertionError):
                self.docker("rm", "--force", *containers)
        self.compose("down", "--volumes")


@pytest.fixture(scope="session")
def running_stack(require, tmp_path_factory):
    require(shutil.which("docker"), "Docker is not installed")
    base_image = os.environ.get("MAOM_BASE_IMAGE")
    base_image = base_image or subprocess.check_output([HERE / "stand-in-base"], text=True).strip()
    stack = Stack(base_image, tmp_path_factory.mktemp("files"))
    try:
        # With no image, `up` builds one by itself. An image from an earlier test may be out of date.
        if stack.docker("images", "--quiet", stack.environment["MAOM_IMAGE"]):
            stack.compose("build")
        stack.up()
        yield stack
    finally:
        stack.remove()


@pytest.fixture
def stack(running_stack):
    """The containers' logs are shown with a failure."""
    began = time.time()
    yield running_stack
    for container in running_stack.containers():
        print(f"--- {container}\n{running_stack.log(container, began)[-3000:]}")
