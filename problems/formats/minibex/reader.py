"""The blocks of a Minibex file: constants, variables, functions, the objective and the constraints."""

from __future__ import annotations

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from problems import limits
from problems.errors import ProblemError, brief, caution
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable
from problems.formats.machine import Relation, constraint_of
from problems.formats.minibex import matrices
from problems.formats.minibex.interpreter import Auxiliary, Interpreter
from problems.formats.parser import KEYWORDS, Code, Parser
from problems.formats.tokens import END, MINIBEX, Tokens, is_name
from problems.rewriting.restating import with_integers

_ARITHMETIC = ("number", "sign", "binary", "range")
_NAMES_LISTED = 5


class _Statement(NamedTuple):
    """An item of the constraints block: a "loop" over `code`, an "integer" mark, or a "relation".

    A relation that reads `name = value` is an assignment if the name is new.
    """

    kind: str
    code: Code
    place: int
    name: str = ""
    body: tuple[Any, ...] = ()


class _Reader:
    def __init__(self, text: str, origin: str) -> None:
        self._tokens, self._graph = Tokens(text, MINIBEX, origin), Graph()
        self._parser = Parser(self._tokens, minibex=True)
        self._variables: list[Variable] = []
        self._machine = Interpreter(self._tokens, self._graph, self._variables)
        self._indexed: list[int] = []  # the variables that are entries of a vector or matrix
        self._constraints: list[Constraint] = []

    def read(self) -> Model:
        tokens = self._tokens
        if tokens.accept("constants"):
            while self._at_name() or tokens.peek() == "*":
                self._read_constant()
        self._read_functions()
        tokens.expect("variables")
        self._read_variables()
        self._read_functions()
        objective = self._read_objective()
        if tokens.accept("constraints"):
            self._read_constraints()
        if tokens.accept("end"):
            tokens.accept(";")
        if tokens.peek() != END:
            raise tokens.unexpected("'constraints' or the end of the file")
        model = Model(self._graph, objective, self._distinct_variables(), tuple(self._constraints))
        return with_integers(model, set(model.integers))

    def _at_name(self) -> bool:
        return is_name(self._tokens.peek()) and self._tokens.peek().lower() not in KEYWORDS

    def _read_name(self) -> str:
        name = self._tokens.peek()
        if not self._at_name() or name in ("pi", "oo"):
            raise self._tokens.unexpected("a new name")
        self._tokens.position += 1
        return name

    def _end_statement(self, *separators: str) -> None:
        """The last statement before a keyword needs no semicolon."""
        following = self._tokens.peek().lower()
        if not self._tokens.accept(";", *separators) and following != END and following not in KEYWORDS - {"in"}:
            raise self._tokens.unexpected("';'")

    def _evaluate(self, convert: Any) -> Any:
        place = self._tokens.position
        value = self._machine.run(self._parser.expression())
        with self._machine.at(place):
            return convert(value)

    def _read_shape(self) -> tuple[int, ...]:
        place, sizes = self._tokens.position, []
        while self._tokens.accept("["):
            sizes.append(self._evaluate(self._machine.integer))
            self._tokens.expect("]")
        if not sizes:
            return 1, 1
        with self._machine.at(place):
            if len(sizes) > 3 or min(sizes) < 1:
                raise ProblemError("there are at most three dimensions, each of at least 1")
            self._machine.spend(math.prod(sizes))
        return (*sizes, 1) if len(sizes) == 1 else tuple(sizes)

    def _read_declaration(self) -> tuple[str, tuple[int, ...]]:
        place, name = self._tokens.position, self._read_name()
        with self._machine.at(place):
            self._machine.check_new(name)
        return name, self._read_shape()

    def _read_constant(self) -> None:
        self._tokens.accept("*")  # Ibex's mark for a constant that a program may change later
        name, shape = self._read_declaration()
        self._tokens.expect("=", "in")
        self._machine.constants[name] = self._evaluate(lambda value: self._constant(self._machine.value(value), shape))
        self._end_statement()

    def _constant(self, value: matrices.Value, shape: tuple[int, ...]) -> matrices.Value:
        if shape == (1, 1):
            return value
        if isinstance(value, int) and any(self._graph.nodes[i].op == "between" for i in self._graph.reachable([value])):
            ends = self._machine.ends(value)  # each entry is an unknown of its own
            return matrices.shaped([self._graph.between(*ends) for _ in range(math.prod(shape))], shape)
        return matrices.as_value(matrices.fitted(value, shape))

    def _read_variables(self) -> None:
        """In `p, q in [1, 2];` the range is that of q alone, as in Ibex, which its author may not expect."""
        tokens = self._tokens
        waiting: list[int] = []  # the places of the names without a range since the last semicolon or range
        passed_over: list[int] = []
        while not self._variables or self._at_name():
            place = tokens.position
            if self._read_variable():
                passed_over += waiting
                waiting = []
            elif tokens.peek(-1) == ",":
                waiting.append(place)
            else:
                waiting = []
        if passed_over:
            names = [tokens.items[place] for place in passed_over]
            listed = ", ".join(names[:_NAMES_LISTED]) + (", ..." if len(names) > _NAMES_LISTED else "")
            message = (
                f"{listed} {'is' if len(names) == 1 else 'are'} unbounded: a range belongs only to the name just "
                "before it. Give each variable its own range, or end an unbounded one with a semicolon"
            )
            caution(str(tokens.error(message, passed_over[0])))

    def _read_variable(self) -> bool:
        """Read one declaration, and tell whether it has a range."""
        place = self._tokens.position
        name, shape = self._read_declaration()
        first, count = len(self._variables), math.prod(shape)
        if first + count > limits.MAX_VARIABLES:
            raise self._tokens.error(f"there are too many variables: the limit is {limits.MAX_VARIABLES:,}", place)
        ranges = self._evaluate(lambda value: self._ranges(value, shape)) if self._tokens.accept("in") else None
        positions = product(*(range(size) for size in shape if size > 1))
        for position, ends in zip(positions, ranges or [(None, None)] * count, strict=True):
            self._variables.append(Variable("_".join([name, *(str(k + 1) for k in position)]), *ends))
        self._indexed += range(first, first + count) if count > 1 else ()
        self._machine.names[name] = matrices.shaped([self._graph.variable(first + k) for k in range(count)], shape)
        self._end_statement(",")
        return ranges is not None

    def _ranges(self, value: Any, shape: tuple[int, ...]) -> list[tuple[int | None, int | None]]:
        if isinstance(value, int):
            return [self._machine.ends(value)] * math.prod(shape)
        nodes = matrices.entries(matrices.fitted(self._machine.value(value), shape))
        return [self._machine.ends(node) for node in nodes]

    def _distinct_variables(self) -> tuple[Variable, ...]:
        """An entry such as x_1 gives way to a scalar of that name."""
        variables, indexed = self._variables, set(self._indexed)
        taken = {variable.name for index, variable in enumerate(variables) if index not in indexed}
        for index in self._indexed:
            name = variables[index].name
            while name in taken:
                name += "_"
            taken.add(name)
            variables[index] = variables[index]._replace(name=name)
        return tuple(variables)

    def _read_functions(self) -> None:
        tokens = self._tokens
        while tokens.accept("function"):
            place, name = tokens.position, self._read_name()
            with self._machine.at(place):
                self._machine.check_new(name)
            parameters, assignments = self._read_parameters(), []
            while not tokens.accept("return"):
                local = self._read_name()
                tokens.expect("=")
                assignments.append((local, self._parser.expression()))
                self._end_statement()
            result = self._parser.expression()
            tokens.accept(";")
            tokens.expect("end")
            tokens.accept(";")
            cost = sum(self._machine.cost(code) for _, code in [*assignments, ("", result)])
            self._machine.functions[name] = Auxiliary(parameters, assignments, result, min(cost, limits.MAX_STEPS + 1))

    def _read_parameters(self) -> list[tuple[str, tuple[int, ...]]]:
        self._tokens.expect("(")
        parameters: dict[str, tuple[int, ...]] = {}
        while not parameters or self._tokens.accept(","):
            if self._tokens.peek() in parameters:
                raise self._tokens.error(f"the name {brief(self._tokens.peek())} is already in use")
            name = self._read_name()
            parameters[name] = self._read_shape()
        self._tokens.expect(")")
        return list(parameters.items())

    def _read_objective(self) -> int:
        """A system of constraints needs none, and gets zero."""
        if self._tokens.peek().lower() == "constraints":
            return self._graph.constant(0)
        if self._tokens.peek().lower() in ("end", END):
            raise self._tokens.error("the file has no objective and no constraints")
        self._tokens.expect("minimize")
        objective = self._evaluate(self._machine.scalar)
        self._end_statement()
        return objective

    def _read_constraints(self) -> None:
        place, statements = self._tokens.position, self._read_statements(0)
        with self._machine.at(place):
            self._machine.foresee(self._least_steps(statements))
        self._execute(statements)

    def _least_steps(self, statements: tuple[_Statement, ...]) -> int:
        """What the loops with constant ranges will cost, so that too many of them are refused before any runs."""
        machine, total = self._machine, 0
        for kind, code, place, assigns, body in statements:
            if kind != "loop":
                total += machine.cost(code) - 2 * bool(assigns)  # an assignment runs only its right side
            elif all(step in _ARITHMETIC or (step == "name" and name in machine.constants) for step, name, _ in code):
                with machine.at(place):
                    indices = machine.indices(machine.run(code))
                total += max(indices.stop - indices.start, 0) * (1 + self._least_steps(body))
        return total

    def _read_statements(self, depth: int) -> tuple[_Statement, ...]:
        if depth > limits.MAX_BLOCK_DEPTH:
            raise self._tokens.error(f"loops are nested too deeply: the limit is {limits.MAX_BLOCK_DEPTH}")
        statements = []
        while self._tokens.peek().lower() not in ("end", END):
            statements.append(self._read_loop(depth) if self._tokens.accept("for") else self._read_relation())
        return tuple(statements)

    def _read_loop(self, depth: int) -> _Statement:
        place, name = self._tokens.position, self._read_name()
        self._tokens.expect("=")
        code = self._parser.expression()
        self._tokens.expect(";")
        body = self._read_statements(depth + 1)
        self._tokens.expect("end")
        self._tokens.accept(";")
        return _Statement("loop", code, place, name, body)

    def _read_relation(self) -> _Statement:
        tokens = self._tokens
        place, name = tokens.position, tokens.peek() if self._at_name() and tokens.peek(1) == "=" else ""
        code = self._parser.expression()
        self._end_statement()
        if code[-1][:2] == ("call", ("integer", 1)):
            return _Statement("integer", code[:-1], place)
        return _Statement("relation", code, place, name if code[-1][2] == place + 1 else "")

    def _execute(self, statements: tuple[_Statement, ...]) -> None:
        machine, assigned = self._machine, []
        for kind, code, place, name, body in statements:
            with machine.at(place):
                if kind == "loop":
                    for _ in machine.loop(name, machine.indices(machine.run(code))):
                        self._execute(body)
                elif kind == "integer":
                    self._require_integer(machine.value(machine.run(code)))
                elif name and not machine.is_known(name) and name.lower() not in ("pi", "oo"):
                    machine.names[name] = machine.value(machine.run(code[1:-1]))
                    assigned.append(name)
                else:
                    self._constrain(machine.run(code))
        for name in assigned:
            del machine.names[name]

    def _require_integer(self, value: matrices.Value) -> None:
        graph = self._graph
        self._machine.spend(np.size(value))
        for node in matrices.entries(value):
            op, _, index = graph.nodes[node]
            if op == "var":
                self._variables[index] = self._variables[index]._replace(integer=True)
            else:
                self._constraints.append(constraint_of(graph, node, "=", graph.apply("floor", node)))

    def _constrain(self, value: Any) -> None:
        if not isinstance(value, Relation):
            raise ProblemError("a constraint needs one of <=, >=, =, <, > and in")
        for left, relation, right in value:
            _, pairs = matrices.aligned([self._machine.value(left), self._machine.value(right)])
            self._machine.spend(len(pairs) if len(pairs) > 1 else 0)
            for pair in pairs:
                self._constraints += self._scalar_constraints(pair[0], relation, pair[1])

    def _scalar_constraints(self, left: int, relation: str, right: int) -> list[Constraint]:
        """As in Ibex, to equal an interval is to lie in it."""
        graph = self._graph
        if relation == "=" and graph.nodes[left].op == "between":
            left, right = right, left
        if relation != "in" and (relation != "=" or graph.nodes[right].op != "between"):
            return [constraint_of(graph, left, relation, right)]
        lower, upper = self._machine.ends(right)
        limited = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        return [constraint_of(graph, left, sign, end) for sign, end in limited if end is not None]


def read_minibex(text: str, origin: str = "") -> Model:
    """The model that a Minibex text describes. `origin` names the file in errors."""
    return _Reader(text, origin).read()
