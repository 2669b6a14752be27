"""The `reconcile` command."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, FromOption, IndexArgument, ProjectOption, ToOption, app
from indexloom.cli.output import counted, for_people, say, show

FILES = "A file of levels, files of holdings, or both."
COLUMN = "The file's heading for date, level, index_id, security_id, weight, market_value, shares or price."
BREAKS_SHOWN = 10


@app.command()
def reconcile(
    index: IndexArgument,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES)],
    tolerance: Annotated[str, typer.Option(metavar="1bp", help="Beyond this a difference is a break.")] = "1bp",
    series: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the total return.")] = None,
    rebase: Annotated[bool, typer.Option("--rebase", help="Scale the file's levels to ours on the first day.")] = False,
    start: FromOption = None,
    end: ToOption = None,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="The close of the holdings.")] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="NAME=HEADING", help=COLUMN)] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy", help="If the dates leave it open.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="If the numbers leave it open.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file.")] = None,
    table: Annotated[str | None, typer.Option("--show", metavar="levels|holdings", help="Given both.")] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Set an index beside official levels or holdings; exit 1 on a break."""
    pairs = (each.partition("=") for each in column or ())
    rows = _in_terms_of_options(indexloom.Project(project).reconcile)(
        index,
        files,
        tolerance=tolerance,
        series=series,
        rebase=rebase,
        start=start,
        end=end,
        date=date,
        columns=dict((name, heading) if equals else ("level", name) for name, equals, heading in pairs),
        show=table,
        date_order=date_order,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
    )
    facts = rows.attrs
    for warning in facts["warnings"]:
        say(warning, "warning")
    for line in _lines(facts):
        say(line)
    if not for_people(form):
        show(rows, form)
    elif rows["is_break"].any():
        show(_largest_breaks(rows, facts), form, decimals=4)
    limit = f"{facts['tolerance_bp']:g} bp"
    say(f"{index} agrees within {limit}." if facts["passed"] else f"{index} differs by more than {limit}.")
    raise typer.Exit(0 if facts["passed"] else 1)


def _in_terms_of_options(method: Callable[..., Any]) -> Callable[..., Any]:
    """The reader's advice names keys of a mapping in indexloom.yaml. Here they are options."""

    def called(*arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except indexloom.InputError as error:
            advice = r"`(date_order|decimal|encoding)`(.*?) in the file's mapping( in indexloom\.yaml)?"
            message = re.sub(advice, lambda found: f"--{found[1].replace('_', '-')}{found[2]}", str(error))
            raise indexloom.InputError(message) from None

    return called


def _largest_breaks(rows: Any, facts: Mapping[str, Any]) -> Any:
    """Days on which the gap changed most; or the securities of the day on which it did, or of the first with any."""
    breaks = rows[rows["is_break"]].drop(columns="is_break")
    if "security_id" in rows:
        worst = breaks[breaks["date"] == (facts.get("largest_move") or facts["first_holding_break"])]
        shown = (worst if len(worst) else breaks).head(BREAKS_SHOWN)
    else:
        sizes = breaks["return_difference_bp"].abs().fillna(0).round(6)
        shown = breaks.loc[
            sorted({breaks.index[0], *sizes[sizes > facts["tolerance_bp"]].nlargest(BREAKS_SHOWN - 1).index})
        ]
    if len(shown) < len(breaks):
        say(f"{len(shown)} of the {len(breaks):,} breaks follow; --format csv gives every row.")
    return shown


def _lines(facts: Mapping[str, Any]) -> Iterator[str]:
    if "days" in facts:
        days = counted(facts["days"], "day", "days")
        yield f"{facts['index_id']} {facts['series']}, {facts['start']} to {facts['end']}, {days}"
        if facts["largest_move"]:
            returns = f"{facts['return']:+.4%} against {facts['official_return']:+.4%}"
            yield f"  tracking difference  {facts['tracking_difference_bp']:+,.2f} bp ({returns})"
        if facts["days"] > 2:
            yield f"  tracking error       {facts['tracking_error_bp']:,.2f} bp a year"
        yield f"  breaks               {facts['breaks']:,}"
        for key in ("first_break", "largest_difference", "largest_move"):
            if facts[key]:
                yield f"  {key.replace('_', ' '):<20} {facts[f'{key}_bp']:+,.2f} bp on {facts[key]}"
    if "holding_days" in facts:
        first = f", the first on {facts['first_holding_break']}" if facts["holding_breaks"] else ""
        yield f"{facts['index_id']} holdings at {counted(facts['holding_days'], 'close', 'closes')}"
        yield f"  breaks               {facts['holding_breaks']:,}{first}"
        yield f"  active share         {facts['active_share']:.4%} at most"
