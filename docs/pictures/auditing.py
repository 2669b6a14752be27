"""Make the pictures of auditing.md: run the commands on a simulated project, and save what a terminal shows."""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.text import Text

from indexloom.cli import main

HERE = Path(__file__).resolve().parent
CASE = HERE.parents[1] / "tests" / "cases" / "bond-basic"
WIDTH = 112
TWICE = (
    "{id: TWICE, family: derived, type: leveraged, leverage: 2, underlying: 'CORP:total_return', base_date: 2024-01-02}"
)


class Screen(io.StringIO):
    def isatty(self) -> bool:
        return True


def typed(command: str) -> Text:
    screen, said, sys.argv = Screen(), io.StringIO(), ["indexloom", *shlex.split(command)]
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(said), contextlib.suppress(SystemExit):
        main()
    shown = Text.from_ansi(screen.getvalue() + said.getvalue().rstrip("\n"))
    return Text.assemble((f"$ indexloom {command}\n", "bold green"), shown)


def save(name: str, *outputs: Text) -> None:
    console = Console(record=True, width=WIDTH, file=io.StringIO())
    console.print(Text("\n\n").join(outputs))
    picture = console.export_svg(title="indexloom", unique_id=name)
    (HERE / f"{name}.svg").write_text(re.sub(r"@font-face {.*?}", "", picture, flags=re.DOTALL))


def make_history() -> None:
    shutil.copytree(CASE / "inbox", "inbox")
    Path("indices").mkdir()
    shutil.copy(CASE / "indices" / "corp.yaml", "indices")
    Path("indices/twice.yaml").write_text(TWICE)
    prices = pd.read_csv("inbox/prices.csv")
    wrong = (prices["security_id"] == "B011") & (prices["date"] == "2024-02-14")
    prices.assign(price=prices["price"].mask(wrong, prices["price"] - 5).round(4)).to_csv(
        "inbox/prices.csv", index=False
    )
    typed("run --to 2024-02-13")
    typed("decide price --security B054 --date 2024-02-14 --value 90.5 --by 'Index committee' --reason 'Dealer bids'")
    typed("run --to 2024-02-15")
    prices.to_csv("inbox/prices.csv", index=False)
    typed("restate --from 2024-02-14 --by 'Index manager' --reason 'The vendor corrected B011'")


def make_pictures() -> None:
    revisions = (
        "select date, revision, total_return from level_revisions where index_id = 'CORP' and date = '2024-02-14'"
    )
    save("audit-revisions", typed("incidents"), typed(f'sql "{revisions} order by all"'))
    save("audit-explain", typed("explain CORP --date 2024-02-14"))
    reasons = (
        "select security_id from bond_eligibility where reasons = 'rating' order by date desc, security_id limit 1"
    )
    junk = typed(f'sql "{reasons}" --format table').plain.split()[-1]
    save("audit-security", typed(f"explain CORP --date 2024-02-14 --security {junk}"))
    exported = typed("audit CORP --from 2024-02-12 --to 2024-02-15 -o corp.zip")
    save("audit-archive", exported, typed("verify corp.zip"))
    sound, path = typed("verify"), max(Path("store/tables/bond_levels").iterdir())
    content = path.read_bytes()
    path.write_bytes(content[:99] + bytes([content[99] ^ 1]) + content[100:])
    save("audit-verify", sound, typed("verify"))
    path.write_bytes(content)


if __name__ == "__main__":
    os.environ |= {"COLUMNS": str(WIDTH), "TERM": "xterm-256color"}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(sys.argv[1] if sys.argv[1:] else scratch):
        if not Path("store").exists():
            make_history()
        make_pictures()
