"""The segments of a .nl file, read and checked against its header, but not yet built into a graph."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from problems.errors import ProblemError, brief
from problems.formats.nl.header import Header
from problems.formats.nl.names import Names
from problems.formats.nl.operators import OPERATORS, PIECEWISE_LINEAR, UNSUPPORTED
from problems.formats.nl.records import CUT_SHORT, Records

_SOS_SUFFIXES = ("sosno", "sos")
_REAL_SUFFIX = 4


class Reference(NamedTuple):
    """A variable, or beyond their number a defined variable."""

    number: int


class Call(NamedTuple):
    opcode: int
    arity: int


Expression = list[float | Reference | Call]  # each operator before its arguments
Terms = list[tuple[int, float]]
Range = tuple[float, float]


def _store(table: dict[tuple[str, int], Any], key: str, number: int, value: Any) -> None:
    if (key, number) in table:
        raise ProblemError(f"the segment {key}{number} occurs twice")
    table[key, number] = value


class Segments:
    """Expressions and linear terms are kept by the key and number of their segment, such as ("C", 0) and ("J", 0)."""

    def __init__(self, header: Header, records: Records, names: Names) -> None:
        self._header = header
        self._records = records
        self._names = names
        self.expressions: dict[tuple[str, int], Expression] = {}
        self.terms: dict[tuple[str, int], Terms] = {}
        self.ranges: dict[str, list[Range]] = {}  # "r" for the rows and "b" for the variables
        self.maximized: set[int] = set()
        self.starts: dict[int, float] = {}
        self.nonlinear_end = 0  # past the last variable in any expression
        self.doubts: list[str] = []

    def read(self) -> None:
        header, records = self._header, self._records
        readers: dict[str, Callable[[], Any]] = {
            "C": lambda: self._read_expression("C", self._index(header.rows, "constraint")),
            "O": self._read_objective,
            "V": self._read_defined_variable,
            "J": lambda: self._read_terms("J", self._index(header.rows, "constraint"), self._count()),
            "G": lambda: self._read_terms("G", self._index(header.objectives, "objective"), self._count()),
            "r": lambda: self._read_ranges("r", header.rows),
            "b": lambda: self._read_ranges("b", header.variables),
            "x": lambda: self.starts.update(self._pairs(self._count(), records.real, header.variables)),
            "d": lambda: self._pairs(self._count(), records.real, header.rows),
            "k": self._skip_column_sizes,
            "K": self._skip_column_sizes,
            "S": self._skip_suffix,
            "F": self._refuse_function,
            "L": self._refuse_logic,
        }
        while key := records.key():
            if key not in readers:
                raise ProblemError(f"expected a segment, but found {brief(key)}")
            readers[key]()
        self._check_complete()
        if records.ends_mid_line():
            self.doubts.append("the last line has no line end; check that its last number is not cut short")

    def _count(self, least: int = 0) -> int:
        count = self._records.integer()
        if count < least:
            raise ProblemError(f"expected a count of at least {least}, but found {count}")
        return count

    def _index(self, count: int, noun: str) -> int:
        index = self._records.integer()
        if not 0 <= index < count:
            raise ProblemError(f"there is no {noun} {index}: the header counts {count:,}, numbered from 0")
        return index

    def _finite(self) -> float:
        value = self._records.real()
        if not math.isfinite(value):
            raise ProblemError(f"a constant or coefficient is {value}, which is no real number")
        return value

    def _reference(self) -> int:
        index = self._index(self._header.variables + self._header.defined_variables, "variable")
        if index >= self._header.variables and ("V", index) not in self.expressions:
            raise ProblemError(f"the defined variable {index} is used before its segment V{index}")
        return index

    def _pairs(self, count: int, value: Callable[[], float], items: int) -> Terms:
        pairs = []
        for _ in range(count):
            self._records.start()
            pairs.append((self._index(items, "item"), value()))
        return pairs

    def _read_terms(self, key: str, number: int, count: int) -> None:
        terms = []
        for _ in range(count):
            self._records.start()
            index = self._reference() if key == "V" else self._index(self._header.variables, "variable")
            terms.append((index, self._finite()))
        _store(self.terms, key, number, terms)

    def _call(self) -> Call:
        opcode = self._records.opcode()
        if opcode in UNSUPPORTED:
            raise ProblemError(f"the operator {UNSUPPORTED[opcode]} (o{opcode}) is not supported")
        if opcode not in OPERATORS:
            raise ProblemError(f"there is no operator o{opcode}")
        arity = OPERATORS[opcode].arity
        if arity is None:
            self._records.start()
            arity = 2 * self._count(2) if opcode == PIECEWISE_LINEAR else self._count(1)
        return Call(opcode, arity)

    def _item(self) -> float | Reference | Call:
        match key := self._records.key():
            case "o":
                return self._call()
            case "v":
                index = self._reference()
                if index < self._header.variables:
                    self.nonlinear_end = max(self.nonlinear_end, index + 1)
                return Reference(index)
            case "n":
                return self._finite()
            case "s":
                return float(self._records.short())
            case "l":
                return float(self._records.integer())
            case "f":
                raise ProblemError("imported functions are not supported")
            case "h":
                raise ProblemError("strings in expressions are not supported")
        raise ProblemError(
            f"expected a number, a variable or an operator, but found {brief(key)}" if key else CUT_SHORT
        )

    def _read_expression(self, key: str, number: int) -> None:
        expression: Expression = []
        missing = 1
        while missing:
            item = self._item()
            expression.append(item)
            missing += item.arity - 1 if isinstance(item, Call) else -1
        _store(self.expressions, key, number, expression)

    def _read_objective(self) -> None:
        number = self._index(self._header.objectives, "objective")
        if self._index(2, "sense"):
            self.maximized.add(number)
        self._read_expression("O", number)

    def _read_defined_variable(self) -> None:
        number = self._index(self._header.variables + self._header.defined_variables, "variable")
        if number < self._header.variables:
            raise ProblemError(f"V{number} defines an ordinary variable")
        count = self._count()
        self._records.integer()  # the row that uses it
        self._read_terms("V", number, count)
        self._read_expression("V", number)

    def _range(self, key: str, index: int) -> Range:
        real = self._records.real
        match kind := self._records.key():
            case "0":
                return real(), real()
            case "1":
                return -math.inf, real()
            case "2":
                return real(), math.inf
            case "3":
                return -math.inf, math.inf
            case "4":
                value = real()
                return value, value
            case "5" if key == "r":
                name = self._names.row(index)
                raise ProblemError(f"complementarity constraints are not supported, and constraint {name} is one")
        raise ProblemError(f"expected a kind of range, 0 to 4, but found {brief(kind)}" if kind else CUT_SHORT)

    def _read_ranges(self, key: str, count: int) -> None:
        ranges = []
        for index in range(count):
            lower, upper = self._range(key, index)
            if not (lower < math.inf and upper > -math.inf):
                raise ProblemError(f"the range [{lower}, {upper}] holds no real number")
            ranges.append((lower, upper))
        if self.ranges.get(key, ranges) != ranges:  # people append one to give a model finite bounds
            self.doubts.append(f"the segment {key} occurs twice; as in AMPL's solvers, the last one counts")
        self.ranges[key] = ranges

    def _skip_column_sizes(self) -> None:
        for _ in range(self._count()):
            self._records.start()
            self._records.integer()

    def _skip_suffix(self) -> None:
        """Suffixes are hints to a solver, except those that state special ordered sets."""
        header, records = self._header, self._records
        kind = self._count()
        count = self._count()
        name = records.name()
        items = (header.variables, header.rows + header.logical_rows, header.objectives, 1)[kind % _REAL_SUFFIX]
        values = self._pairs(count, records.real if kind & _REAL_SUFFIX else records.integer, items)
        if name in _SOS_SUFFIXES and any(value for _, value in values):
            raise ProblemError(f"special ordered sets (SOS, the suffix {name}) are not supported; use binary variables")

    def _refuse_function(self) -> None:
        for _ in ("number", "type", "arity"):
            self._records.integer()
        raise ProblemError(f"imported functions are not supported, and {brief(self._records.name())} is one")

    def _refuse_logic(self) -> None:
        name = self._names.row(self._header.rows + self._index(self._header.logical_rows, "logical constraint"))
        raise ProblemError(f"logical constraints are not supported, and constraint {name} is one")

    def _check_complete(self) -> None:
        """A file that is cut short between two segments would otherwise pass for another model."""
        header = self._header

        def expressions(key: str) -> int:
            return sum(each == key for each, _ in self.expressions)

        def terms(key: str) -> int:
            return sum(len(found) for (each, _), found in self.terms.items() if each == key)

        counts = {
            "constraints": (header.rows, expressions("C")),
            "logical constraints": (header.logical_rows, 0),
            "objectives": (header.objectives, expressions("O")),
            "ranges of constraints": (header.rows, len(self.ranges.get("r", ()))),
            "ranges of variables": (header.variables, len(self.ranges.get("b", ()))),
            "linear terms of constraints": (header.row_terms, terms("J")),
            "linear terms of objectives": (header.objective_terms, terms("G")),
        }
        for noun, (promised, found) in counts.items():
            if found != promised:
                raise ProblemError(f"the file is cut short or damaged: it has {found:,} {noun}, not {promised:,}")
