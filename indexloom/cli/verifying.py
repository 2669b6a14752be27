"""The command that checks the record."""

from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, FromOption, ProjectOption, ToOption, app
from indexloom.cli.output import counted, progress_bar, say, show

FAULTS_SHOWN = 20


@app.command()
def verify(
    index: Annotated[list[str] | None, typer.Option(metavar="ID", help="Replay this index; by default all.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    replay: Annotated[bool, typer.Option(help="Without a replay it takes seconds.")] = True,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Check every hash, and replay what was published from the stored inputs."""
    with progress_bar() as progress:
        rows = indexloom.Project(project).verify(index or [], start=start, end=end, replay=replay, progress=progress)
    show(rows, form)
    failed = rows[rows["result"] == "failed"]
    for row in failed.head(FAULTS_SHOWN).itertuples():
        say(f"{row.place}: {row.detail}", "error")
    if len(failed):
        say(f"Verification failed in {counted(len(failed), 'place', 'places')}.")
        raise typer.Exit(1)
    replays = rows[rows["check"] == "replay"]
    ways = [way for way in ("bit for bit", "to 1e-12") if replays["detail"].str.contains(f", {way}").any()]
    known = int((rows["result"] == "known correction").sum())
    ending = f", and the replay agrees {' or '.join(ways)}" if ways else ""
    ending += f", apart from {counted(known, 'known correction', 'known corrections')} to the code" if known else ""
    say(f"Verified: every hash matches{ending}.")
