"""Commands about corrections to what is published."""

from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, ProjectOption, app
from indexloom.cli.output import counted, progress_bar, say, show


@app.command()
def restate(
    start: Annotated[str, typer.Option("--from", metavar="DATE", help="The first day to calculate again.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. Subscribers read it in the notice.")] = "",
    by: Annotated[str, typer.Option(metavar="NAME", help="Who orders it.")] = "",
    committee: Annotated[
        bool, typer.Option("--committee", help="The index committee approved. Needed beyond two trading days.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and change nothing.")] = False,
    index: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this index, with its children and dependants.")
    ] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Publish corrected history as a new revision."""
    opened = indexloom.Project(project)
    with progress_bar() as progress:
        rows = opened.restate(start, reason, by, committee, dry_run=dry_run, indices=index or (), progress=progress)
    for warning in rows.attrs["warnings"]:
        say(warning, "warning")
    for line in rows.attrs["held"]:
        say(line, "held")
    if rows.attrs["held"]:
        say("Nothing was restated. Correct the input, or record `decide release` for that day.")
        raise typer.Exit(1)
    show(rows, form)
    indices = counted(len(rows), "index", "indices")
    if rows.empty:
        say(f"Nothing differs from {start} on, so there is no new revision.")
    elif dry_run:
        late = rows.attrs["needs_committee"]
        say(f"This would restate {indices}; nothing has changed." + (f" It needs --committee: {late}." if late else ""))
    else:
        say(f"Revision {rows['revision'].iloc[0]} restates {indices}. The notice is {rows.attrs['notice']}.")
    for message in () if dry_run else opened.corrections()["message"]:
        say(message, "warning")


@app.command()
def corrections(project: ProjectOption = HERE, form: FormatOption = None) -> None:
    """Show corrections to published days that are not restated."""
    show(indexloom.Project(project).corrections().drop(columns="message"), form)


@app.command()
def incidents(project: ProjectOption = HERE, form: FormatOption = None) -> None:
    """Show the incident log: held days and restatements."""
    show(indexloom.Project(project).incidents(), form)
