"""The command that runs dbt."""

from typing import Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, ProjectOption, app
from indexloom.cli.output import say


@app.command(context_settings={"ignore_unknown_options": True})
def dbt(
    arguments: Annotated[list[str], typer.Argument(metavar="ARGS...", help="Such as: show --select bond_eligibility")],
    index: Annotated[list[str] | None, typer.Option(metavar="ID", help="By default, every index.")] = None,
    rebalance: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Or its day. By default, each index's latest.")
    ] = None,
    project: ProjectOption = HERE,
) -> None:
    """Run dbt on a published rebalance, to show, test or compile a model."""
    raise typer.Exit(indexloom.Project(project).dbt(*arguments, indices=index or (), rebalance=rebalance, tell=say))
