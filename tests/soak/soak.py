"""Tells the story once undisturbed, and then with faults, checking the home after each."""

import math
import multiprocessing
import random
import shutil
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

import duckdb

from tests.product import Product
from tests.soak import story
from tests.soak.story import STORY, contents
from tests.soak.victim import Fault, run_command
from warehouse.write.outbox import Channel, delivered

KINDS = {
    "killed at a random moment": 26,
    "killed at a line of the store or the delivery": 38,
    "disk full at a random moment": 8,
    "disk full at such a line": 12,
    "Ctrl-C at a random moment": 6,
    "webhook and mail server refuse": 6,
    "worker killed": 4,
    "backup restored over the published file": 10,
}
"""Each with its weight."""
_FAULTS_A_STEP = {"migration": 4, "backfill": 8, "calibration": 4, "daily run": 14, "correction": 5}
_HUNG_SECONDS = 240
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.soak.victim"])


@dataclass
class Undisturbed:
    """What a step does without a fault."""

    states: list[dict]
    """The warehouse before it, and after each of its publishes."""
    seconds: float
    lines: Counter


class Soak:
    """`disk` is an empty folder. It is only ever filled if `is_small`."""

    def __init__(self, folder, disk, is_small, seed, receiver, mailbox):
        self.folder, self.disk, self.receiver, self.mailbox = folder, disk, receiver, mailbox
        self.home, self.random, self.done = disk / "home", random.Random(seed), Counter()
        self.kinds = {kind: n for kind, n in KINDS.items() if is_small or "disk" not in kind}
        self.reuses_snapshots, self.log = True, folder / "command.log"
        story.write_feeds(folder)
        self._configure(days=999)
        self._supply(story.EVE)
        assert self._run(story.HISTORY) == 0, self.log.read_text()
        story.turn_back_to_the_first_release(self.home)
        self._configure(days=2)
        shutil.copytree(self.home, folder / "template")
        self.undisturbed = {step: self._record(step) for step in STORY}
        self.alerts = {alert["key"]: alert["message"] for alert in receiver.received}
        assert self.alerts
        self._check_the_end()

    def tell(self, faults):
        """Tell the story once, on the way to a count of at least `faults`."""
        shutil.rmtree(self.home)
        shutil.copytree(self.folder / "template", self.home)
        self.receiver.received.clear()
        self.mailbox.received.clear()
        self.reuses_snapshots = self.random.random() < 0.7
        share = min(1, (faults - self.done.total()) / sum(_FAULTS_A_STEP.values()))
        for step in STORY:
            self._supply(step.feed)
            states, reached = self.undisturbed[step].states, 0
            before = shutil.copytree(self.home, self._cleared("before"), symlinks=True)
            mails, posts = len(self.mailbox.received), len(self.receiver.received)
            until = self.done.total() + math.ceil(share * _FAULTS_A_STEP[step.name])
            while True:
                is_last = self.done.total() >= until
                reached = self._harm(step, reached, None if is_last else self._kind(step))
                # Another calibration would be a new one. Any other command is repeated.
                if reached == len(states) - 1:
                    if step.name != "calibration" and not is_last:
                        assert self._harm(step, reached, None) == reached
                    self._check_deliveries(whole=step.name == "daily run")
                    if self.done.total() >= until:
                        break
                    shutil.rmtree(self.home)
                    shutil.copytree(before, self.home, symlinks=True)
                    del self.mailbox.received[mails:], self.receiver.received[posts:]
                    reached = 0
                assert not is_last, f"{step.name} did not finish:\n{self.log.read_text()}"
        self._check_the_end()

    def _kind(self, step):
        kinds = {
            kind: weight
            for kind, weight in self.kinds.items()
            if ("refuse" not in kind or step.name == "daily run")
            and ("worker" not in kind or step.command[0] == "run")
            and ("restored" not in kind or step.name != "migration")
        }
        return self.random.choices(list(kinds), list(kinds.values()))[0]

    def _fault(self, step, kind):
        plain = self.undisturbed[step]
        harm = {"killed": "kill", "disk": "disk", "Ctrl-C": "interrupt"}.get(kind.split()[0])
        if "random" in kind:
            return Fault(harm, seconds=self.random.uniform(0, plain.seconds))
        if "line" in kind:
            line = self.random.choice(sorted(plain.lines))
            return Fault(harm, line=line, count=self.random.randint(1, min(plain.lines[line], 3)))
        if "worker" in kind:
            return Fault("worker", line="wait", count=self.random.randint(1, 5))
        self.receiver.replies = self.random.choices([200, 400, 429, 500, 503], k=6)
        self.mailbox.replies = self.random.choices([421, 451, 553], k=4)
        return Fault("none")

    def _harm(self, step, reached, kind):
        """Run a step with a kind of fault, or none. Returns which of its states is published."""
        plain = self.undisturbed[step]
        if kind and "restored" in kind:
            self._restore_after_another_run(step)
            self.done[kind] += 1
            kind = None
        fault = self._fault(step, kind) if kind else Fault("none")
        command = (*step.command, *(("--workers", "1") if fault.harm == "worker" else ()))
        with ExitStack() as readers:
            ended = threading.Event()
            moment, has_reader = self.random.uniform(-0.3, 1), self.random.random() < 0.5
            reader = has_reader and readers.enter_context(ThreadPoolExecutor()).submit(
                self._read, readers, ended, moment * plain.seconds
            )
            code = self._run(command, fault)
            ended.set()
            told = f"{step.name}, {kind}, {fault}, exit {code}:\n{self.log.read_text()}"
            if reader:
                assert contents(reader.result()) in plain.states[reached:], (
                    f"A reader's view, {told}"
                )
        (self.disk / "filler").unlink(missing_ok=True)
        refused = (
            kind and "refuse" in kind and len(self.receiver.replies + self.mailbox.replies) < 10
        )
        self.receiver.replies, self.mailbox.replies = [], []
        struck = self.log.with_suffix(".struck").exists()
        if struck or refused:
            self.done[kind] += 1
        if not struck or fault.harm == "worker":
            assert code == 0, told
        elif fault.harm == "disk" and code:
            assert "Traceback" not in told, told
            assert "disk is full" in told or "No space" in told, told
        now = self._published()
        differing = [[name for name in now if now[name] != each.get(name)] for each in plain.states]
        assert now in plain.states[reached:], f"Neither old nor new: {differing}, {told}"
        self._check_deliveries(whole=False)
        return plain.states.index(now, reached)

    def _restore_after_another_run(self, step):
        """Publish something else, and then copy a backup over it, as `cp` does through the link."""
        link, backup = self.home / "warehouse.duckdb", self.folder / "backup.duckdb"
        shutil.copy2(link, backup)
        command = ("calibrate", "--default-rate", f"{self.random.randint(2, 20)}%")
        assert self._run(command, Fault("none")) == 0, f"{step.name}:\n{self.log.read_text()}"
        link.chmod(0o644)
        self.random.choice([shutil.copyfile, shutil.copy2])(backup, link)
        backup.unlink()

    def _read(self, readers, ended, seconds):
        """Open the warehouse while the command runs. Its rows are read only afterwards."""
        ended.wait(max(seconds, 0))
        connection = readers.enter_context(duckdb.connect(config={"threads": 1}))
        return connection.execute(
            f"ATTACH '{self.home}/warehouse.duckdb' (READ_ONLY); USE warehouse"
        )

    def _check_deliveries(self, whole):
        """Nothing counts as delivered that has not arrived."""
        posted = {alert["key"] for alert in self.receiver.received}
        text = " ".join(self.mailbox.texts())
        mailed = {key for key, message in self.alerts.items() if message in text}
        for channel, arrived in ((Channel.WEBHOOK, posted), (Channel.MAIL, mailed)):
            owed = (
                self.alerts.keys() if whole else delivered(self.home, channel) & self.alerts.keys()
            )
            assert owed <= arrived, f"An alert for the {channel} is lost."
        assert not whole or any(list(mail.iter_attachments()) for mail in self.mailbox.received)

    def _check_the_end(self):
        assert self._published() == self.undisturbed[STORY[-1]].states[-1]
        self._check_deliveries(whole=True)
        assert self._run(("status",), Fault("none")) == 0, self.log.read_text()
        Product(self.home, None).assert_dagster_agrees()
        assert not (self.home / "snapshots/draft").exists()

    def _record(self, step):
        self._supply(step.feed)
        states, started = [self._published()], time.monotonic()
        assert self._run(step.command) == 0, self.log.read_text()
        seconds = time.monotonic() - started
        for copy in sorted(self.folder.glob("command.*.duckdb")):
            with duckdb.connect(copy.rename(self.folder / "warehouse.duckdb")) as connection:
                states.append(contents(connection))
        assert len(states) > 1
        lines = Counter(self.log.with_suffix(".lines").read_text().split())
        return Undisturbed(states, seconds, lines)

    def _run(self, command, fault=None):
        for path in self.folder.glob("command.*"):
            path.unlink()
        arguments = [command[0], "--home", str(self.home), *command[1:]]
        options = (fault, self.reuses_snapshots, self.disk, self.log)
        process = _FORKS.Process(target=run_command, args=(arguments, *options))
        process.start()
        process.join(_HUNG_SECONDS)
        hung = process.is_alive()
        process.kill()
        assert not hung, f"{command} hangs after {fault}:\n{self.log.read_text()}"
        return process.exitcode

    def _published(self):
        with duckdb.connect(self.home / "warehouse.duckdb", read_only=True) as connection:
            return contents(connection)

    def _configure(self, days):
        self.home.mkdir(exist_ok=True)
        settings = (
            story.SETTINGS.format(days=days) + self.receiver.settings + self.mailbox.settings()
        )
        (self.home / "tailwatch.toml").write_text(f'data = "{self.folder / "feed"}"\n{settings}')

    def _supply(self, feed):
        shutil.copytree(self.folder / feed, self._cleared("feed"))

    def _cleared(self, name):
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name
