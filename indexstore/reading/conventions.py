"""Settle the order of day and month, and the decimal mark, for a whole column by what its values prove."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.reading.cells import STORED, BadCells, BadValue, distinct_text, is_text, quoted
from indexstore.reading.dates import DateStyle, parse_time
from indexstore.reading.numbers import parse_number

_SAMPLE = 256  # cells tried before the whole column


@dataclass(frozen=True)
class Question:
    """Two ways to read a value."""

    setting: str
    answers: Mapping[str, str]  # each answer, and its name in a message
    concerns: str  # a regular expression for the cells that may depend on the answer
    read: Callable[[str, str], object]


DATE_ORDER = Question(
    "date_order",
    {"dmy": "day first", "mdy": "month first"},
    r"^\D*\pN{1,2}\PN{1,2}\pN{1,2}\PN{1,2}\pN{2}",
    lambda cell, order: parse_time(cell, DateStyle("dmy" if order == "dmy" else "mdy", first_year=1970)),
)
DECIMAL = Question(
    "decimal",
    {".": "a decimal point", ",": "a decimal comma"},
    f"^[^{STORED}]*[.,\uff0e\uff0c]",
    lambda cell, mark: parse_number(cell, "." if mark == "." else ",", "price"),
)


@dataclass
class Evidence:
    answer: str | None = None
    proof: str | None = None  # a value that can be read only that way
    doubt: str | None = None  # a value that can be read both ways, differently

    def weigh(self, question: Question, cells: pa.Array) -> None:
        """Look until some value proves an answer. One that proves the other then fails to parse."""
        if not is_text(cells.type):
            return
        for some in (cells[:_SAMPLE], cells[_SAMPLE:]):
            if self.answer is not None:
                return
            values = distinct_text(some)
            for value in values.filter(pc.match_substring_regex(values, question.concerns)).to_pylist():
                readings = _readings(question, value)
                if len(readings) == 1:
                    self.answer, self.proof = next(iter(readings)), value
                    return
                if self.doubt is None and len(set(readings.values())) > 1:
                    self.doubt = value


def _readings(question: Question, value: str) -> dict[str, object]:
    readings = {}
    for answer in question.answers:
        try:
            readings[answer] = question.read(value, answer)
        except BadValue:
            continue
    return readings


@dataclass
class Conventions:
    """The evidence of one file. `rescan` goes through all its batches, for a column that this one leaves in doubt."""

    questions: Mapping[str, Question]  # by column
    rescan: Callable[[], Iterable[Mapping[str, pa.Array]]] | None = None
    evidence: dict[str, Evidence] = field(default_factory=dict)

    def observe(self, columns: Mapping[str, pa.Array]) -> None:
        self._weigh(columns)
        if self.rescan is not None and self._in_doubt():
            batches, self.rescan = self.rescan(), None
            for batch in batches:
                self._weigh(batch)
                if not self._in_doubt():
                    break

    def _weigh(self, columns: Mapping[str, pa.Array]) -> None:
        for name, question in self.questions.items():
            self.evidence.setdefault(name, Evidence()).weigh(question, columns[name])

    def _in_doubt(self) -> bool:
        return any(each.answer is None and each.doubt for each in self.evidence.values())

    def settled(self, name: str) -> Evidence:
        """Return the column's own evidence, or else that of the file's other columns if they all agree."""
        own = self.evidence[name]
        if own.answer is not None:
            return own
        alike = [self.evidence[other] for other, each in self.questions.items() if each is self.questions[name]]
        proofs = {each.answer: each.proof for each in alike if each.answer is not None}
        answer, proof = next(iter(proofs.items())) if len(proofs) == 1 else (None, None)
        return Evidence(answer, proof, own.doubt)


def refuse_ambiguous(question: Question, cells: pa.Array, value: str) -> None:
    """Raise at the value, unless it stands in another batch."""
    position = pc.index(cells.cast(pa.string()), value).as_py()
    if position < 0:
        return
    if question is DATE_ORDER:
        cause = "may have the day or the month first, and no date in the column tells; set `date_order` to dmy or mdy"
    else:
        cause = "may have a decimal mark or a thousands separator; set `decimal` to '.' or ','"
    raise BadCells([(position, f"{quoted(value)} {cause} in the file's mapping in indexloom.yaml")])
