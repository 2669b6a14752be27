"""Intraday levels by the clock, from lines of prices as they come. A bad line is reported and stops nothing."""

import csv
import json
import math
import os
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from indexloom.intraday.recording import CONFIRM
from indexloom.intraday.session import ALERT_COLUMNS, Session, describe
from indexstore.errors import InputError
from indexstore.folder import Folder
from indexstore.publishing.csv_text import csv_text
from indexstore.reading.cells import squash
from indexstore.reading.numbers import parse_number
from orchestration.operations.notify import notify

Warn = Callable[[str], None]
Row = tuple[str, float, str | None]  # an id, its price or NaN, and for a confirmation who gave it
WARNINGS = 20  # bad lines that are reported one by one; after that, each thousandth


def lines_of(descriptor: int) -> Iterator[bytes]:
    """Yield a stream's lines.

    They are unbuffered, because a thread that waits in a buffered read keeps Python from exiting.
    """
    rest = b""
    while chunk := os.read(descriptor, 2**16):
        *lines, rest = (rest + chunk).split(b"\n")
        yield from lines
    yield rest


def parse_lines(lines: Iterable[bytes], warn: Warn) -> Iterator[Row]:
    """Yield the rows of CSV under a header, or of a JSON object on each line."""
    header, delimiter, bad = list[str](), ",", 0
    for number, raw in enumerate(lines, 1):
        line = raw.decode("utf-8-sig", errors="replace").strip()
        try:
            if line.startswith("{"):
                yield _row({squash(key): value for key, value in json.loads(line).items()})
            elif line and not header:
                delimiter = max(",;\t|", key=line.count)
                header = [squash(name) for name in next(csv.reader([line], delimiter=delimiter))]
                if not {"securityid", "price"} <= set(header):
                    raise InputError(f"the stream begins with {line[:60]!r}, not a header with security_id and price")
            elif line:
                cells = next(csv.reader([line], delimiter=delimiter))
                if any(cells[len(header) :]):
                    raise ValueError("it has more cells than the header")
                yield _row(dict(zip(header, cells, strict=False)))
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            bad += 1
            if bad <= WARNINGS or bad % 1000 == 0:
                warn(f"line {number:,} of the stream is passed over ({bad:,} so far): {error}: {line[:60]!r}")


def _row(cells: dict[str, Any]) -> Row:
    name, action = str(cells.get("securityid") or "").strip(), str(cells.get("action") or "price").strip().lower()
    text = "" if cells.get("price") is None else str(cells["price"])
    price = parse_number(text, kind="price")
    if not name or action not in ("price", CONFIRM):
        raise ValueError(f"the action is not price or {CONFIRM}" if name else "it has no security_id")
    if (price is None and action != CONFIRM) or (price is not None and not 0 <= price < math.inf):
        raise ValueError("it has no price of zero or more")
    return name, math.nan if price is None else price, str(cells.get("by") or "") if action == CONFIRM else None


def confirmations_file(folder: Folder) -> Path:
    return folder.work / "confirmations.jsonl"


def send_confirmation(folder: Folder, name: str, by: str) -> None:
    """Every running stream of the project takes it at its next tick."""
    folder.work.mkdir(exist_ok=True)
    with confirmations_file(folder).open("a") as file:
        file.write(json.dumps({"security_id": name, "action": CONFIRM, "by": by}) + "\n")


def follow(
    folder: Folder, session: Session, lines: Iterable[bytes], interval: float, warn: Warn
) -> Iterator[pd.DataFrame]:
    """Yield a tick at each multiple of the interval until the stream ends. One that is missed is never made up."""
    arrived, zone = queue.SimpleQueue[Row | Exception | None](), ZoneInfo(folder.settings.time_zone)

    def read() -> None:
        try:
            for row in parse_lines(lines, warn):
                arrived.put(row)
            arrived.put(None)
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=read, daemon=True).start()
    folder.work.mkdir(exist_ok=True)
    with confirmations_file(folder).open("a+b") as confirmations, ThreadPoolExecutor(1) as sender:
        confirmations.seek(0, os.SEEK_END)
        told, ended, tick = set[str](), False, 0
        while not ended:
            tick = max(tick, math.floor(time.time() / interval)) + 1
            time.sleep(max(tick * interval - time.time(), 0))
            tick = max(tick, math.floor(time.time() / interval))  # the machine may have slept for longer
            taken = [arrived.get() for _ in range(arrived.qsize())]
            if errors := [each for each in taken if isinstance(each, Exception)]:
                raise errors[0]
            ended = None in taken
            _apply(
                session, [*(row for row in taken if isinstance(row, tuple)), *parse_lines(confirmations, warn)], warn
            )
            rows = session.tick(datetime.fromtimestamp(tick * interval, zone).replace(tzinfo=None))
            if alerts := rows.attrs["alerts"]:
                _keep(folder.path / "live" / f"{session.date}.csv", alerts)
                new = {alert["id"]: alert for alert in alerts if alert["event"] == "held" and alert["id"] not in told}
                told.update(new)
                if new:
                    sender.submit(_tell, folder, new, warn)  # a slow mail server must not delay a tick
            yield rows


def _apply(session: Session, rows: list[Row], warn: Warn) -> None:
    ids, prices = list[str](), list[float]()
    for name, price, by in rows:
        ids.append(name)
        prices.append(price)
        if by is not None:
            session.quote(ids, prices)
            ids, prices = [], []
            if not session.confirm(name, by or None):
                warn(f"{name} is not held, so there is nothing to confirm")
    session.quote(ids, prices)


def _keep(path: Path, alerts: list[dict[str, Any]]) -> None:
    path.parent.mkdir(exist_ok=True)
    text = csv_text(pd.DataFrame(alerts, columns=ALERT_COLUMNS))
    with path.open("a", encoding="utf-8") as file:
        file.write(text.partition("\n")[2] if file.tell() else text)


def _tell(folder: Folder, alerts: dict[str, dict[str, Any]], warn: Warn) -> None:
    first, body = next(iter(alerts.values())), "\n".join(map(describe, alerts.values()))
    subject = f"Intraday hold on {first['id']}" + (f" and {len(alerts) - 1:,} more" if len(alerts) > 1 else "")
    indices = [name for name, alert in alerts.items() if alert["kind"] == "index"]
    for warning in notify(folder, "live_hold", f"{first['time']} {body}", subject, body, indices):
        warn(warning)
