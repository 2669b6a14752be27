"""The command that traces a level."""

import sys
from itertools import compress
from typing import TYPE_CHECKING, Annotated, Any

import typer

import indexloom
from indexloom.cli.app import HERE, Format, FormatOption, IndexArgument, ProjectOption, RevisionOption, app
from indexloom.cli.output import CONTROL, show

if TYPE_CHECKING:
    import pandas as pd

TITLES = {
    "membership": "In or out",
    "judged_on": "Its rows on the last of those reference dates",
    "formula": "Formulas",
    "contribution": "Contributions to the day's return",
    "input": "Inputs",
    "decision": "Decisions in force",
    "note": "Notes",
    "record": "Record",
}
SHOWN = 6  # contributions, notes, and inputs of one feed


@app.command()
def explain(
    index: IndexArgument,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="Default: the latest day.")] = None,
    security: Annotated[str | None, typer.Option(metavar="ID", help="Its part, and why it is in or out.")] = None,
    original: Annotated[bool, typer.Option("--original", help="As first published.")] = False,
    revision: RevisionOption = None,
    everything: Annotated[bool, typer.Option("--all", help="On a terminal, show every security and input.")] = False,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Trace a level to its formulas, inputs, source rows, run and decisions."""
    rows = indexloom.Project(project).explain(index, date, security, original=original, revision=revision)
    if form is Format.TABLE or (form is None and sys.stdout.isatty()):
        _report(rows, security, len(rows) if everything else SHOWN)
    else:
        show(rows, form)


def _report(rows: "pd.DataFrame", security: str | None, most: int) -> None:
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    console, about = Console(highlight=False, width=None if sys.stdout.isatty() else 120), rows.attrs
    title = f"{about['index_id']} on {about['date']}" + f": {security}" * bool(security)
    console.print(Text(CONTROL.sub("?", title + f"  ({about['name']})" * bool(about["name"])), "bold"))
    for section, own in rows.groupby("section", sort=False):
        groups = own["item"].str.partition(" ")[0] if section == "input" else own["section"]
        shown = own.groupby(groups, sort=False).head(most if section in ("contribution", "input", "note") else len(own))
        cells = [_cells(str(section), row) for row in shown.astype(object).where(shown.notna(), None).itertuples()]
        table = Table.grid(padding=(0, 2))
        used = [any(column) for column in zip(*cells, strict=True)]
        for style in compress(("cyan", "bold", "", "dim", "dim"), used):
            is_number = style == "bold"
            table.add_column(style=style, justify="right" if is_number else "left", overflow="fold", no_wrap=is_number)
        for row in cells:
            table.add_row(*(Text(CONTROL.sub("?", cell)) for cell in compress(row, used)))
        if section in TITLES:
            console.print(Text(f"\n{TITLES[str(section)]}", "bold"))
        console.print(Padding(table, (0, 0, 0, 2), expand=False))
        if footer := _footer(str(section), own, len(own) - len(shown)):
            console.print(Padding(Text(footer, "dim"), (0, 0, 0, 2), expand=False))


def _cells(section: str, row: Any) -> tuple[str, ...]:
    item, detail = row.item or "", row.detail or ""
    number = "" if row.value is None else f"{row.value:,.2f}" if abs(row.value) >= 1e7 else f"{row.value:,.10g}"
    if section == "formula":
        return item, number, f"{row.formula}\n= {detail}"
    if section == "contribution":
        return item, f"{10_000 * row.value:+.4f} bp", detail
    if section in ("input", "judged_on"):
        place = f"decision {row.row}" if row.file == "decisions" else f"{row.file}:{row.row}" if row.file else ""
        date = "" if row.date is None else f"{row.date:%Y-%m-%d}"
        return item, "", number or detail, date, place + f"  load {row.load}" * bool(row.load)
    if section == "record":
        return (
            item,
            "",
            "  ".join(part for part in (number, detail, row.file if item != "manifest hash" else "") if part),
        )
    return item, number, detail


def _footer(section: str, rows: "pd.DataFrame", hidden: int) -> str:
    parts = [f"{hidden:,} more; --all shows them."] * bool(hidden)
    if section == "contribution" and len(rows) > 1:
        parts.insert(0, f"All {len(rows):,} sum to {10_000 * rows['value'].sum():+.4f} bp.")
    if section == "formula":
        sources = rows["source"].dropna().drop_duplicates().str.partition(", ")
        for title, own in sources.groupby(0, sort=False)[2] if len(sources) else ():
            parts.append(", ".join(filter(None, [str(title), *own])) + ".")
    return " ".join(parts)
