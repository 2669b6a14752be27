"""The command for intraday levels."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from indexloom.cli.app import HERE, Format, FormatOption, IndicesArgument, ProjectOption, app
from indexloom.cli.output import say, show

if TYPE_CHECKING:
    import pandas as pd


@app.command()
def live(
    indices: IndicesArgument = None,
    prices: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A recording, replayed by its times. Default: standard input, by the clock."),
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="DATE", help="Default: the recording's, or the next day.")] = None,
    interval: Annotated[float | None, typer.Option(metavar="SECONDS", help="Default: live.interval, or 5.")] = None,
    last_prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="At the end, save the last accepted prices as a prices feed.")
    ] = None,
    confirm: Annotated[
        str | None, typer.Option(metavar="ID", help="Confirm what a running `live` holds: a security or an index.")
    ] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who confirms.")] = "",
    project: ProjectOption = HERE,
    form: FormatOption = None,
) -> None:
    """Calculate intraday levels at a fixed interval from a stream of prices."""
    from indexloom.intraday import api, stream
    from indexloom.intraday.session import Session
    from indexstore.errors import InputError
    from indexstore.folder import Folder
    from indexstore.results.queries import parse_day
    from indexstore.store.storage import replacing

    folder, day = Folder(project), None if date is None else parse_day(date)
    if confirm is not None:
        if not by.strip():
            raise InputError("a confirmation needs --by NAME")
        stream.send_confirmation(folder, confirm, by)
        say(f"Sent. A running `live` that holds {confirm} releases it at its next tick.")
        return
    with ExitStack() as stack:
        if prices is not None and str(prices) != "-" and not prices.is_fifo():
            session, ticks = api.recorded_ticks(folder, prices, indices or [], day, interval)
        else:
            seconds, session = api.interval_of(folder, interval), Session(folder, indices or [], day)
            source = stack.enter_context(prices.open("rb")) if prices and prices.is_fifo() else sys.stdin
            lines = stream.lines_of(source.fileno())
            ticks = stream.follow(folder, session, lines, seconds, lambda line: say(line, "warning"))
            if day is None and session.date != datetime.now(ZoneInfo(folder.settings.time_zone)).date():
                session.warnings.append(f"the day after the last close, {session.date}, is not today; see --date")
            say(f"Calculating {session.date} every {seconds:g} s, from lines of security_id and price. Ctrl-C stops.")
        for warning in session.warnings:
            say(warning, "warning")
        with suppress(KeyboardInterrupt):
            _print(ticks, form or (Format.TABLE if sys.stdout.isatty() else Format.CSV))
    if last_prices:
        with replacing(last_prices) as temporary:
            session.last_prices().to_csv(temporary, index=False)


def _print(ticks: Iterator["pd.DataFrame"], form: Format) -> None:
    """CSV has one header, and JSON a line for each tick."""
    from indexloom.intraday.session import describe
    from indexstore.publishing.csv_text import csv_text

    for number, rows in enumerate(ticks):
        for alert in rows.attrs.pop("alerts"):
            say(describe(alert), "held" if alert["event"] == "held" else None)
        time = rows["time"].iloc[0]
        rows["time"] = time.isoformat(" ", "milliseconds" if time.microsecond else "seconds")
        if form is Format.CSV:
            typer.echo(csv_text(rows).split("\n", min(number, 1))[-1].encode(), nl=False)
        elif form is Format.JSON:
            show(rows, form)
        else:
            show(rows.assign(time=rows["time"].str[11:], held=rows["held"].map({True: "yes"})), form)
        sys.stdout.flush()
