"""The `attribution` command."""

from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, IndexArgument, ProjectOption, app
from indexloom.cli.output import for_people, say, show

BY = "Any column of the securities, or date, month or year; repeat it to combine. Default: security_id."
UNEXPLAINED = 1e-9


@app.command()
def attribution(
    index: IndexArgument,
    by: Annotated[list[str] | None, typer.Option("--by", metavar="COLUMN", help=BY)] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The close to measure from.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The close to measure to.")] = None,
    series: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the hedged one, if any.")] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Split a period's return into price, interest, currency and hedge."""
    names = [name.strip() for each in by or ["security_id"] for name in each.split(",")]
    rows = indexloom.Project(project).attribution(index, by=names, start=start, end=end, series=series)
    facts, parts = rows.attrs, list(rows.columns[-5:])
    period = f"{index} {facts['series']} from the close of {facts['start']} to {facts['end']}: {facts['return']:+.4%}"
    say(f"{period}. The parts are in percent." if for_people(form) else period)
    if for_people(form):
        keys = rows.columns.drop(parts)
        rows = rows.astype(dict.fromkeys(keys, object)).fillna(dict.fromkeys(keys, "(none)"))
        rows.loc[len(rows)] = {keys[0]: "total", **rows[parts].sum()}
        rows[parts] = (100 * rows[parts].astype(float)).round(12) + 0.0
        rows = rows.drop(columns=[name for name in parts[1:-1] if not rows[name].any()])
    show(rows, form, decimals=4)
    if abs(facts["residual"]) > UNEXPLAINED:
        say(f"the parts miss the return by {facts['residual']:.3g}", "error")
        raise typer.Exit(1)
