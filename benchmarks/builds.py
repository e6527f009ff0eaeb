"""Today's code and the latest release, each with homes that are ready for their next day."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.timing import Usage, tailwatch
from compute.version import CODE_VERSION

RELEASE = "e43a2a8"
_REPOSITORY = Path(__file__).parent.parent


@dataclass(frozen=True)
class Market:
    """An input folder that lacks its last day's prices, which wait in a file beside it."""

    folder: Path

    @property
    def data(self) -> Path:
        """The input folder."""
        return self.folder / "data"

    @property
    def next_day(self) -> Path:
        """The prices that are held back."""
        return self.folder / "next-day.csv"

    def hold_back(self, prices: pd.DataFrame, eve: object) -> None:
        """Finish the market, whose input folder has its prices up to `eve`."""
        (self.folder / "eve").write_text(str(pd.Timestamp(str(eve)).date()))
        prices.to_csv(self.next_day, index=False)


@dataclass(frozen=True)
class Build:
    """A version of Tailwatch. Today's needs no `folder`."""

    name: str
    folder: Path | None = None

    def run(self, home: Path, *options: object) -> Usage:
        """`tailwatch run`, with the default cluster."""
        return tailwatch("run", home, *options, build=self.folder)

    def on_the_eve(self, market: Market) -> Path:
        """A home that has run the day before the one held back. It is made only once."""
        home = market.folder / f"eve-{self.name}"
        if not home.exists():
            draft = home.with_name("unfinished")
            shutil.rmtree(draft, ignore_errors=True)
            usage = self.run(
                draft, "--data", market.data, "--to", (market.folder / "eve").read_text()
            )
            print(f"  {self.name}, the first day: {usage.seconds:.0f} s, {usage.peak_gb:.1f} GB")
            draft.rename(home)
        return home

    def next_day(self, market: Market, home: Path | None = None) -> Usage:
        """Deliver the last day's prices as a new file, and run; by default in a copy of the eve."""
        if home is None:
            home = market.folder / "home"
            shutil.rmtree(home, ignore_errors=True)
            shutil.copytree(self.on_the_eve(market), home, symlinks=True)
        delivered = Path(shutil.copy(market.next_day, market.data / "prices"))
        try:
            return self.run(home)
        finally:
            delivered.unlink()


def release(scratch: Path) -> Build:
    """The latest release, installed from git beside today's dependencies."""
    folder = scratch / RELEASE
    if not folder.exists():
        options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
        source = f"git+{_REPOSITORY.as_uri()}@{RELEASE}"
        subprocess.run(
            [sys.executable, "-m", "pip", "install", *options, "--target", folder, source],
            check=True,
            capture_output=True,
        )
    return _compiled(Build(RELEASE, folder))


def today() -> Build:
    """The code of this checkout."""
    return _compiled(Build(CODE_VERSION))


def _compiled(build: Build) -> Build:
    """Kernels compile once per install, which is not what is being measured."""
    subprocess.run([sys.executable, "-m", "compute.warm_up"], cwd=build.folder, check=True)
    return build
