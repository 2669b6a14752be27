"""Commands that make and run a project."""

import shlex
import time
from pathlib import Path
from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, ProjectOption, app
from indexloom.cli.output import counted, progress_bar, say, show

WARNINGS_SHOWN = 20


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    demo: Annotated[bool, typer.Option("--demo", help="Add a simulated market and an index of each family.")] = False,
) -> None:
    """Make a new project."""
    indexloom.Project.init(folder, demo)
    todo = "with a simulated market. Next" if demo else "with an example in indices/. Add definitions and feeds, then"
    say(f"Made {folder}, {todo}: indexloom run --project {shlex.quote(str(folder))}")


@app.command()
def run(
    to: Annotated[str | None, typer.Option(metavar="DATE", help="Default: each index's last priced day.")] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Load the inbox, then calculate, check and publish every due day."""
    started = time.monotonic()
    with progress_bar() as progress:
        summary = indexloom.Project(project).run(to, progress)
    warnings, loaded = summary.attrs["warnings"], len(summary.attrs["loaded"])
    for warning in warnings[:WARNINGS_SHOWN]:
        say(warning, "warning")
    if len(warnings) > WARNINGS_SHOWN:
        say(f"and {len(warnings) - WARNINGS_SHOWN} more", "warning")
    if summary.empty:
        say("there is no definition in indices/", "warning")
    else:
        show(summary.drop(columns=["stopped_on", "reason"]), form)
    for row in summary[summary["reason"].notna()].itertuples():
        say(f"{row.index_id} on {row.stopped_on:%Y-%m-%d}: {row.reason}", row.state)
    published = int((summary["days"] > 0).sum())
    done = [f"loaded {counted(loaded, 'file', 'files')}"] * bool(loaded)
    done += [f"published {counted(published, 'index', 'indices')}"] * bool(published)
    say(f"{' and '.join(done).capitalize()} in {time.monotonic() - started:.0f} s." if done else "Nothing new.")
    if (summary["state"] == "held").any():
        raise typer.Exit(1)
