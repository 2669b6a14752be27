"""The report's folder. An index's pages are written again only when something that they show has changed."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from urllib.parse import quote

from indexstore.errors import InputError
from indexstore.feeds.decisions import DECISIONS
from indexstore.folder import Folder
from indexstore.governance.oversight import CALCULATION_ID, RESTATEMENTS
from indexstore.publishing.files import safe_name
from indexstore.report.charts import sparkline
from indexstore.report.children import children
from indexstore.report.memo import Memo
from indexstore.report.oversight import hold
from indexstore.report.pages import TEMPLATES, factsheet_facts, render
from indexstore.report.record import Record
from indexstore.results import Results, queries
from indexstore.store.storage import replacing

OVERVIEW, CONTENTS = "index.html", ".contents.json"
FACTSHEETS, SUB_INDICES = "factsheets", "sub-indices"


@dataclass
class Site:
    folder: Path
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)  # for each factsheet, its line in the overview
    written: list[str] = field(default_factory=list)  # the indices whose pages are new
    failures: dict[str, Exception] = field(default_factory=dict)

    @property
    def overview(self) -> Path:
        return self.folder / OVERVIEW

    def page(self, index_id: str, kind: str = FACTSHEETS) -> Path:
        return self.folder / kind / f"{safe_name(index_id)}.html"


def link(index_id: str, kind: str = FACTSHEETS) -> str:
    """Return a page's address from the top of the site."""
    return f"{kind}/{quote(safe_name(index_id))}.html"


def build(folder: Folder, results: Results, also: Sequence[str] = (), output: Path | None = None) -> Site:
    """Bring the overview and each defined index's factsheet up to date, and those of the children in `also`.

    A child's factsheet stays until its index is next published. One index's failure does not stop the others.
    """
    site, memo = Site(output or folder.report), Memo(results, folder.work / "report")
    asked = _named(results, also)
    earlier = _contents(site)
    stamps = {root: _stamp(folder, results, memo, root) for root in sorted(results.spans)}
    for root, stamp in stamps.items():
        current = {name: entry for name, entry in earlier.items() if entry["stamp"] == stamp}
        site.entries |= {name: entry for name, entry in current.items() if site.page(name).is_file()}
        wanted = {*(name for name in asked if results.root(name) == root), *_regular(folder, results, root)}
        missing = sorted(wanted - {root} - set(site.entries))
        # The index comes last, so that it can link to its children.
        for name in [*missing, root] if missing or root not in site.entries else []:
            try:
                site.entries[name] = _write(site, Record(results, memo, name), folder) | {"stamp": stamp}
                site.written.append(name)
            except Exception as error:
                site.failures[name] = error
    for name in earlier.keys() - site.entries.keys():
        for kind in (FACTSHEETS, SUB_INDICES):
            site.page(name, kind).unlink(missing_ok=True)
    _save(site.overview, _overview(site, results, folder))
    _save(site.folder / CONTENTS, json.dumps(site.entries, sort_keys=True))
    return site


def refresh(folder: Folder, results: Results) -> tuple[Site | None, list[str]]:
    """Return the site that `build` makes after a publication, if the settings ask for it, and whatever goes wrong as
    warnings.
    """
    site = None
    try:
        for leftover in [*folder.report.rglob(".*.tmp"), *(folder.work / "report").glob(".*.tmp")]:  # of a killed run
            leftover.unlink(missing_ok=True)
        site = build(folder, results) if folder.settings.report.refresh else None
        failures = {f"the factsheet of {name}": error for name, error in site.failures.items()} if site else {}
    except Exception as error:  # the days are published by now, and nothing here may say otherwise
        failures = {"the report": error}
    return site, [f"{what} is not refreshed ({error}); try `indexloom report`" for what, error in failures.items()]


def _named(results: Results, ids: Sequence[str]) -> list[str]:
    """Raises InputError for an id that is not published."""
    days = {name: queries.latest_day(results, name) for name in ids}
    found = [queries.levels(results, [name], day, day)["index_id"] for name, day in days.items()]
    return [*(name for name in ids if not name.endswith("/*")), *(name for each in found for name in each)]


def _regular(folder: Folder, results: Results, root: str) -> list[str]:
    """The children that the settings ask for."""
    patterns = folder.settings.report.children
    everyone = _named(results, [f"{root}/*"]) if patterns else []
    return [name for name in everyone if any(name == each or fnmatchcase(name, each) for each in patterns)]


def _contents(site: Site) -> dict[str, dict[str, Any]]:
    if site.overview.exists() and b'content="indexloom"' not in site.overview.read_bytes():
        raise InputError(f"{site.overview} is not an indexloom report, and would be overwritten; choose another folder")
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return {
            name: each for name, each in json.loads((site.folder / CONTENTS).read_text()).items() if "stamp" in each
        }
    return {}


def _stamp(folder: Folder, results: Results, memo: Memo, root: str) -> str:
    """A name for all that an index's pages follow from."""
    versions = [version.hash for version in results.versions.all if version.index_id == root]
    facts = [root, memo.history(root, results.spans[root][-1].last), list(dict.fromkeys(versions)), versions[-1]]
    facts += [str(hold(results, root)), str(folder.settings.simulated)]
    facts += [
        str(len(results.snapshot.parts(DECISIONS.name))),
        str(len(results.snapshot.parts(RESTATEMENTS.name, CALCULATION_ID))),
    ]
    facts += [path.read_text(encoding="utf-8") for path in sorted(TEMPLATES.iterdir())]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _write(site: Site, record: Record, folder: Folder) -> dict[str, Any]:
    """An index's pages. Returns its line in the overview."""
    facts = factsheet_facts(record) | {
        "simulated": folder.settings.simulated,
        "link": link,
        "linked": set(site.entries),
    }
    facts["children"] = children(record) if record.id == record.root else {}
    if facts["children"]:
        _save(site.page(record.id, SUB_INDICES), render("children", **facts))
    _save(site.page(record.id), render("factsheet", **facts))
    track = record.track
    return {
        "name": record.name,
        "family": record.profile.title,
        "currency": record.definition.currency + ", hedged" * record.headline.startswith("hedged_"),
        "date": str(record.day),
        "level": float(track.levels[-1]),
        "returns": facts["returns"][record.headline],
        "annualised": bool(track.years > 1),
        "volatility": track.volatility,
        "spark": sparkline(track.days, track.levels),
        "children": facts["children"].get("count", 0),
        "back_tested": record.launch is not None,
        "held": facts["hold"] is not None,
        "revised": any(each["title"].startswith("Revision") for each in facts["revisions"]),
    }


def _overview(site: Site, results: Results, folder: Folder) -> str:
    families: dict[str, dict[str, Any]] = {}
    for name in sorted(site.entries.keys() & results.spans.keys()):
        families.setdefault(site.entries[name]["family"], {})[name] = site.entries[name]
    absent = {
        name: "its factsheet could not be made" if name in results.spans else "nothing is published yet"
        for name in sorted({*results.versions.current, *results.spans} - set(site.entries))
    }
    return render(
        "overview",
        project=folder.path.name,
        families=dict(sorted(families.items(), key=lambda item: (item[0] == "Derived", item[0]))),
        entries=[entry for each in families.values() for entry in each.values()],
        absent=absent,
        simulated=folder.settings.simulated,
        link=link,
    )


def _save(path: Path, text: str) -> None:
    content = text.encode()
    if not path.is_file() or path.read_bytes() != content:
        with replacing(path) as temporary:
            temporary.write_bytes(content)
