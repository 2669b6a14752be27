"""The `compare` command."""

from pathlib import Path
from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, ProjectOption, app
from indexloom.cli.output import for_people, progress_bar, say, show

INDEX = "The published index, or a child of it. Default: the file's id."
SHOW = "summary, levels, turnover or members."
OUTPUT = "Write a page to hand on, and every table as CSV."


@app.command()
def compare(
    definition: Annotated[Path, typer.Argument(metavar="FILE", help="The changed definition.")],
    index: Annotated[str | None, typer.Option("--index", metavar="INDEX", help=INDEX)] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The close to measure from.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The close to measure to.")] = None,
    series: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the total return.")] = None,
    table: Annotated[str, typer.Option("--show", metavar="TABLE", help=SHOW)] = "summary",
    output: Annotated[Path | None, typer.Option(metavar="DIR", help=OUTPUT)] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Run a changed definition over history, beside the published one."""
    with progress_bar() as progress:
        rows = indexloom.Project(project).compare(
            definition, index, start=start, end=end, series=series, show=table, output=output, progress=progress
        )
    facts = rows.attrs
    for warning in facts["warnings"]:
        say(warning, "warning")
    say(f"{facts['index_id']} {facts['series']}, {facts['start']} to {facts['end']}. Nothing was published.")
    if table == "summary" and for_people(form):
        from indexloom.analysis.comparison import readable

        show(readable(rows), form, right=rows.columns[1:])
    else:
        show(rows, form)
    if facts["page"]:
        say(f"Open the study in a browser: {Path(facts['page']).as_uri()}")
    if facts["held"]:
        say(facts["held"], "held")
        raise typer.Exit(1)
