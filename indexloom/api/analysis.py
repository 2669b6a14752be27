"""The methods of `Project` that analysts use. Each imports what it needs, and none changes the store."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from indexloom.api.governance import DateLike, index_ids, optional_day
from indexstore.errors import InputError
from indexstore.folder import Folder


class Analysis:
    path: Path

    def report(self, *indices: str | Iterable[str], output: str | Path | None = None) -> pd.DataFrame:
        """Write the static report: an overview, and a factsheet for each defined index and each child named.

        Returns the `index_id`, `date` and `file` of each factsheet. `attrs["overview"]` is the page to open.
        """
        from indexstore.report.site import build

        folder = Folder(self.path)
        results = folder.results()
        if not results.spans:
            raise InputError("nothing is published yet; `indexloom run` comes first")
        site = build(folder, results, index_ids(indices), None if output is None else Path(output).resolve())
        for error in site.failures.values():
            raise error
        rows = [(name, pd.Timestamp(each["date"]), str(site.page(name))) for name, each in sorted(site.entries.items())]
        pages = pd.DataFrame(rows, columns=["index_id", "date", "file"])
        pages.attrs = {"overview": str(site.overview)}
        return pages

    def attribution(
        self,
        index: str,
        by: str | Iterable[str] = "security_id",
        start: DateLike | None = None,
        end: DateLike | None = None,
        series: str | None = None,
    ) -> pd.DataFrame:
        """Return the return from one close to another, as each group's `price`, `interest`, `currency`, `hedge` and
        `total`.

        `by` names columns of the securities, or `date`, `month` or `year`. `attrs` has the `series`, the `start` and
        `end` used, the index's `return`, and the `residual` that the parts leave of it.
        """
        from indexloom.analysis.attribution import attribution

        results, columns = Folder(self.path).results(), index_ids([by]) or ["security_id"]
        return attribution(results, index, columns, optional_day(start), optional_day(end), series)

    def reconcile(
        self,
        index: str,
        *files: str | Path | Iterable[str | Path],
        tolerance: str | float = "1bp",
        series: str | None = None,
        rebase: bool = False,
        start: DateLike | None = None,
        end: DateLike | None = None,
        date: DateLike | None = None,
        columns: Mapping[str, str] | None = None,
        show: str | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """An index beside an official file of levels, files of holdings, or both.

        Returns a row for each day, or given holdings for each day and security; `show` chooses. `attrs` has the
        summary, and whether it `passed`. Further keywords, such as `date_order`, are keys of a file mapping.
        """
        from indexloom.analysis.official import Reading
        from indexloom.analysis.reconciliation import basis_points, reconcile

        return reconcile(
            Folder(self.path).results(),
            index,
            [Path(file) for each in files for file in ([each] if isinstance(each, str | Path) else each)],
            Reading(columns or {}, optional_day(date), reading),
            series=series,
            tolerance=basis_points(tolerance),
            rebase=rebase,
            first=optional_day(start),
            last=optional_day(end),
        ).table(show)

    def compare(
        self,
        definition: str | Path,
        index: str | None = None,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        series: str | None = None,
        show: str = "summary",
        output: str | Path | None = None,
        progress: Callable[[str, float], None] | None = None,
    ) -> pd.DataFrame:
        """Run a changed definition over history on a scratch store, beside the published index of its id, or `index`.

        Returns the table that `show` names: `summary`, `levels`, `turnover` or `members`. With `output`, that folder
        gets them all, and a page. `attrs` has the period, the `warnings`, and why the proposal was `held`, if it was.
        """
        from indexloom.analysis.proposal import study

        folder, period = Folder(self.path), (optional_day(start), optional_day(end))
        found = study(folder, Path(definition), index, series, period, show, progress)
        found.facts["page"] = None if output is None else str(found.save(Path(output), folder.settings.simulated))
        return found.table(show)
