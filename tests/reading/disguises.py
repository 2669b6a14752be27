"""Write a feed's rows as some person or program might: a seeded mixture of every form that the reader takes."""

import csv
import datetime as dt
import gzip
import io
import random
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

from tests.reading.files import xls, xlsx, zipped

DATE_FORMATS = {
    None: ("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%dT16:00:00Z", "serial"),
    "dmy": ("%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y 00:00"),
    "mdy": ("%m/%d/%Y", "%m/%d/%Y 04:00:00 PM"),
}
CASES = (str, str.upper, str.lower, str.title)
SUFFIXES = ("", "", " *-", " (sf)", "sf", "/Watch Neg", " (Stable)")
NOTHING = ("", "", "N/A", "--", ".", "null", "#N/A")
TITLES = ([["Vendor report"], []], [["Exported:", "2024-06-30"], ["Prices; rates, and more"], []], [], [])
FOOTERS = ([[], ["Source: a vendor, all rights reserved"]], [[], []], [["End of report"]], [], [])


class Disguise:
    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.random.choice
        self.form = pick(("text", "text", "text", "xlsx", "xls", "parquet"))
        self.order = pick(list(DATE_FORMATS))
        self.mark = pick(".,")
        self.group = pick(("", "", " ", "'", "," if self.mark == "." else "."))

    @property
    def settings(self):
        """What settles the file if its own values do not."""
        return {"date_order": self.order, "decimal": self.mark}

    def write(self, feed, columns):
        """`columns` holds a list of Python values for each name."""
        specs = {column.name: column for column in feed.all_columns}
        names = self.random.sample(list(columns), len(columns))
        pick = self.random.choice
        headings = [pick(CASES)(name.replace("_", pick("_ -"))) + pick(("", " ")) for name in names]
        cells = [self._column(specs.get(name), columns[name]) for name in names]
        if self.form == "parquet":
            pq.write_table(pa.table(cells, headings), saved := io.BytesIO())
            return saved.getvalue()
        rows = [list(row) for row in zip(*cells, strict=True)]
        for _ in range(pick((0, 0, 3))):
            rows.insert(self.random.randrange(len(rows)), [])
        rows = [*pick(TITLES), headings, *rows, *pick(FOOTERS)]
        content = self._text(rows) if self.form == "text" else {"xlsx": xlsx, "xls": xls}[self.form](Data=rows)
        return pick((bytes, bytes, gzip.compress, lambda content: zipped({"export": content})))(content)

    def _text(self, rows):
        pick, text = self.random.choice, io.StringIO()
        quoting = pick((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
        csv.writer(text, delimiter=pick(",;\t|"), lineterminator=pick(("\n", "\r\n", "\r")), quoting=quoting).writerows(
            rows
        )
        return text.getvalue().encode(pick(("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")))

    def _column(self, spec, values):
        pick = self.random.choice
        if self.form != "text" and pick((True, False)):
            return values  # in the format's own types
        write, nothing = self._writer(spec), pick(NOTHING)
        pad = pick(("", "", " ", "\xa0"))
        return [nothing if value is None else f"{pad}{write(value)}{pad}" for value in values]

    def _writer(self, spec):
        pick, kind = self.random.choice, spec.kind if spec else "text"
        case = pick(CASES)
        if kind == "date":
            pattern = pick(DATE_FORMATS[self.order])
            return lambda day: (day - dt.date(1899, 12, 30)).days if pattern == "serial" else day.strftime(pattern)
        if kind == "flag":
            return pick((["N", "Y"], ["no", "yes"], ["FALSE", "TRUE"], ["0", "1"])).__getitem__
        if kind in ("code", "integer"):
            return lambda value: case(pick([str(value), *(k for k, v in spec.spellings.items() if v == value)]))
        if kind == "rating":
            return lambda rating: case(rating) + pick(SUFFIXES)
        if kind in ("id", "text"):
            return str
        signed, ticks = kind in ("percent", "fraction") and pick((True, False)), kind == "price" and pick((True, False))
        return lambda number: (ticks and _in_ticks(number)) or self._number(number, kind, signed)

    def _number(self, number, kind, signed):
        exact = abs(Decimal(repr(number))).scaleb(2 if signed and kind == "fraction" else 0).normalize()
        text = f"{exact:,f}".translate({ord(","): self.group, ord("."): self.mark}) + "%" * signed
        return self.random.choice(("-{}", "({})", "{}-")).format(text) if number < 0 else text


def _in_ticks(price):
    """99-16+, if the price is a whole number of 64ths."""
    whole, halves = divmod(price * 64, 64)
    return f"{whole:.0f}-{halves // 2:02.0f}{'+' * int(halves % 2)}" if halves % 1 == 0 and whole < 1000 else None
