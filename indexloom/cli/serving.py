"""Commands that open something in a browser."""

import sys
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, ProjectOption, app
from indexloom.cli.output import progress_bar, say


class Site(StrEnum):
    MODELS = "models"
    CHECKS = "checks"


@app.command()
def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    manual: Annotated[bool, typer.Option("--manual", help="Start with the sensors and schedules off.")] = False,
    project: ProjectOption = HERE,
) -> None:
    """Run unattended, and serve Dagster's UI on loopback."""
    opened = indexloom.Project(project)
    say(f"Starting Dagster with its sensors and schedules {'off' if manual else 'on'}. Ctrl-C stops it.")
    raise typer.Exit(opened.ui(port, manual, lambda line: say(f"{datetime.now():%H:%M:%S} {line}")))


@app.command()
def docs(
    site: Annotated[Site | None, typer.Argument(help="dbt's docs, or the data docs. Default: both.")] = None,
    browse: Annotated[bool | None, typer.Option("--open/--no-open", help="Default: open on a terminal.")] = None,
    project: ProjectOption = HERE,
) -> None:
    """Build and open dbt's docs and Great Expectations' data docs."""
    import webbrowser

    for each in [site] if site else Site:
        with progress_bar() as progress:
            progress(f"building the docs of the {each}", 0)
            page = indexloom.Project(project).docs(each)
        typer.echo(page)
        if sys.stdout.isatty() if browse is None else browse:
            webbrowser.open(page.as_uri())
