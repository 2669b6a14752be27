"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, ProjectOption, app
from indexloom.cli.output import counted, say

CHILDREN = "Children that should have a factsheet too; 'ID/*' is all of an index's."


@app.command()
def report(
    indices: Annotated[list[str] | None, typer.Argument(metavar="[INDEX]...", help=CHILDREN)] = None,
    output: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: report/ in the project.")] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in the default browser.")] = False,
    project: ProjectOption = HERE,
) -> None:
    """Write an overview and factsheets that open from disk."""
    pages = indexloom.Project(project).report(indices or [], output=output)
    files = dict(zip(pages["index_id"], pages["file"], strict=True))
    one = files.get(indices[0]) if indices and len(indices) == 1 else None
    address = Path(one or pages.attrs["overview"]).as_uri()
    say(f"The report has {counted(len(pages), 'factsheet', 'factsheets')}. Open it in a browser:")
    typer.echo(address)
    if show:
        import webbrowser

        webbrowser.open(address)
