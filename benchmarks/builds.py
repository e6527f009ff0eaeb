"""Run the current code and the latest release on homes that are prepared for a daily run."""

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
    """An input folder whose last day of prices is held back in a separate file."""

    folder: Path

    @property
    def data(self) -> Path:
        """The input folder."""
        return self.folder / "data"

    @property
    def next_day(self) -> Path:
        """The file of the prices that are held back."""
        return self.folder / "next-day.csv"

    def hold_back(self, prices: pd.DataFrame, eve: object) -> None:
        """Save the held-back `prices`, and record `eve`, the input folder's last day of prices."""
        (self.folder / "eve").write_text(str(pd.Timestamp(str(eve)).date()))
        prices.to_csv(self.next_day, index=False)


@dataclass(frozen=True)
class Build:
    """A version of Tailwatch. `folder` is where it is installed, or None for this checkout."""

    name: str
    folder: Path | None = None

    def run(self, home: Path, *options: object) -> Usage:
        """Call `tailwatch run` with the standard cluster settings."""
        return tailwatch("run", home, *options, build=self.folder)

    def on_the_eve(self, market: Market) -> Path:
        """Return a home that has run the day before the held-back day, creating it if needed."""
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
        """Add the held-back prices as a new file, and time the run.

        Without a `home`, the run uses a copy of the one from `on_the_eve`.
        """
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
    """Return the latest release, installed from git. It uses this checkout's dependencies."""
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
    """Return the build of this checkout."""
    return _compiled(Build(CODE_VERSION))


def _compiled(build: Build) -> Build:
    """Compile the build's kernels, so that this one-time cost is not timed later."""
    subprocess.run([sys.executable, "-m", "compute.warm_up"], cwd=build.folder, check=True)
    return build
