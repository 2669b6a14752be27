"""Runs an example as its README tells a user to."""

import io
import shlex
import shutil
import subprocess
import sys

import pandas as pd

from tests.support import DATA, ROOT

BONDS = DATA / "bonds"
START = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from indexloom.cli import main; main()"


def follow_readmes(examples, folder, downloads):
    """Copy the examples into one project with the downloads, and run each command once, imports first.

    Returns the levels that the `levels` commands printed.
    """
    commands = []
    for example in examples:
        shutil.copytree(ROOT / "examples" / example, folder, dirs_exist_ok=True)
        commands += [line for line in (folder / "README.md").read_text().splitlines() if line.startswith("indexloom ")]
    for name, file in downloads.items():
        (folder / "downloads" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / "downloads" / name)
    levels = []
    for line in sorted(dict.fromkeys(commands), key=lambda line: not line.startswith("indexloom import")):
        words = shlex.split(line)
        done = subprocess.run([sys.executable, "-c", START, *words[1:]], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        if words[1] == "levels":
            levels.append(pd.read_csv(io.StringIO(done.stdout), parse_dates=["date"], index_col=["index_id", "date"]))
    return pd.concat(levels)


def monthly_returns(levels):
    return levels.groupby(levels.index.to_period("M")).last().pct_change().dropna()


def fund(ticker):
    return pd.read_csv(BONDS / "etf-adjusted-close" / f"{ticker}.csv", parse_dates=["Date"], index_col="Date")["Close"]


def compare(name, ours, theirs):
    """The correlation of monthly returns and the gap in total return. `pytest -s` shows the figures in the docs."""
    theirs = theirs[ours.index[0] : ours.index[-1]]
    months = pd.DataFrame({"ours": monthly_returns(ours), "theirs": monthly_returns(theirs)})
    total = (1 + months).prod() - 1
    correlation, worst = months["ours"].corr(months["theirs"]), (months["ours"] - months["theirs"]).abs().max()
    print(f"\n{name}: {len(months)} months, correlation {correlation:.4f}, largest gap {worst * 1e4:.3f} bp,", end=" ")
    print(f"total {total['ours']:.2%} against {total['theirs']:.2%}")
    return correlation, abs(total["ours"] - total["theirs"])
