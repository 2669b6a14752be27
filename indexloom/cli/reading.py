"""Commands that read published results."""

from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import (
    HERE,
    FormatOption,
    FromOption,
    IndexArgument,
    IndicesArgument,
    ProjectOption,
    RevisionOption,
    ToOption,
    app,
)
from indexloom.cli.output import show

LatestOption = Annotated[bool, typer.Option("--latest", help="Only each index's last row.")]


@app.command()
def levels(
    indices: IndicesArgument = None,
    original: Annotated[bool, typer.Option("--original", help="As first published, before any restatement.")] = False,
    revision: RevisionOption = None,
    start: FromOption = None,
    end: ToOption = None,
    latest: LatestOption = False,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Show published levels."""
    rows = indexloom.Project(project).levels(indices or [], original=original, revision=revision, start=start, end=end)
    show(rows.drop_duplicates("index_id", keep="last") if latest else rows, form)


@app.command()
def analytics(
    indices: IndicesArgument = None,
    revision: RevisionOption = None,
    start: FromOption = None,
    end: ToOption = None,
    latest: LatestOption = False,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Show index statistics, such as yield and duration."""
    rows = indexloom.Project(project).analytics(indices or [], start=start, end=end, revision=revision)
    show(rows.drop_duplicates("index_id", keep="last") if latest else rows, form)


@app.command()
def constituents(
    index: IndexArgument,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="Default: the latest day.")] = None,
    proforma: Annotated[bool, typer.Option("--proforma", help="The members announced for the next rebalance.")] = False,
    revision: RevisionOption = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Show holdings at a close, before any rebalance."""
    show(indexloom.Project(project).constituents(index, date, proforma, revision), form)


@app.command()
def eligibility(
    index: IndexArgument,
    rebalance: Annotated[str, typer.Option(metavar="YYYY-MM", help="The rebalance's month, or its day.")],
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Show every candidate, with each rule that it failed."""
    show(indexloom.Project(project).eligibility(index, rebalance), form)
