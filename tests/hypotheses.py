"""Knock out each condition of the checker in turn, and see that a hand-written certificate notices.

    python -m tests.hypotheses [a regular expression for the files and conditions to try]

The conditions are found in the source, and each is split at `and`, `or`, `not`, `all`, `any` and chained comparisons:

- what `require` is given;
- what a function that returns a bool returns, and what is assigned to a name such as `is_whole`;
- the test of an `if` that gives up at once: it raises, or returns False, None, no slopes, no row or
  no bound; or that returns True;
- each end of the range that `as_whole` is given, and each call of `check_room`.

To knock one out is to give it the value that lets a file through. The exit status is 1 if no test fails for some.
"""

import ast
import contextlib
import importlib.machinery
import math
import multiprocessing
import re
import resource
import signal
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[1]
CHECKER = ROOT / "intopt" / "checker"
TESTS = ROOT / "tests" / "intopt" / "checker" / "by_hand"
# The arithmetic is compared with MPFR and Arb instead, and the rest decides nothing.
LEFT_OUT = {"__main__", "sharing", "theorem", "parts"}
CALCULUS = {"algebra", "evaluation"}
MOST_SECONDS = 5
MOST_BYTES = 2**32
GIVING_UP = (
    "return False",
    "return None",
    "return ([], ",
    "return [REALS]",
    "return _NO_ROW",
    "return inf",
    "raise CertificateError",
    "raise Overflow",
)


class Switchboard:
    """The conditions, the one that is knocked out, and the tests for which each would make a difference."""

    def __init__(self):
        self.places = []
        self.knocked_out = None
        self.test = None
        self.tests = defaultdict(dict)

    def __call__(self, number, lenient, evaluate):
        if number == self.knocked_out:
            return lenient
        is_truth = isinstance(lenient, bool)
        matters = True
        try:
            value = evaluate()
            matters = not is_truth or bool(value) != lenient
            return value
        finally:
            if matters and self.knocked_out is None and self.test:
                self.tests[number][self.test] = None


SWITCHBOARD = Switchboard()


class Wiring(ast.NodeTransformer):
    """Leads each condition of a module through the switchboard."""

    def __init__(self, path):
        self.path = path
        self.returns_bool = False

    def switched(self, node, lenient, place=None):
        place = place or node
        SWITCHBOARD.places.append(f"{self.path.relative_to(CHECKER)}:{place.lineno}: {ast.unparse(node)} -> {lenient}")
        call = ast.parse(f"_switch({len(SWITCHBOARD.places) - 1}, 0, lambda: 0)", mode="eval").body
        call.args[1] = ast.Constant(lenient)
        call.args[2].body = node
        return call

    def condition(self, node, lenient):
        match node:
            case ast.BoolOp():
                node.values = [self.condition(value, lenient) for value in node.values]
            case ast.UnaryOp(ast.Not()):
                node.operand = self.condition(node.operand, not lenient)
            case ast.IfExp():
                node.body, node.orelse = (self.condition(each, lenient) for each in (node.body, node.orelse))
            case ast.Call(ast.Name("all" | "any"), [ast.GeneratorExp() as items]):
                items.elt = self.condition(items.elt, lenient)
            case ast.Call(ast.Name("bool"), [argument]):
                node.args = [self.condition(argument, lenient)]
            case ast.Compare(left, symbols, rights) if len(symbols) > 1:
                links = zip([left, *rights], symbols, rights, strict=False)
                return ast.BoolOp(
                    ast.And(), [self.switched(ast.Compare(a, [s], [b]), lenient, node) for a, s, b in links]
                )
            case ast.Constant():
                pass
            case _ if not any(isinstance(each, ast.NamedExpr) for each in ast.walk(node)):
                return self.switched(node, lenient)
        return node

    def visit_FunctionDef(self, node):
        outer = self.returns_bool
        self.returns_bool = node.returns is not None and ast.unparse(node.returns) == "bool"
        self.generic_visit(node)
        self.returns_bool = outer
        return node

    def visit_Call(self, node):
        self.generic_visit(node)
        match node.func:
            case ast.Name("require"):
                node.args[0] = self.condition(node.args[0], True)
            case ast.Name("as_whole") if len(node.args) == 4:
                node.args[1:3] = self.switched(node.args[1], -math.inf), self.switched(node.args[2], math.inf)
            case ast.Name("check_room"):
                return self.switched(node, None)
        return node

    def visit_Return(self, node):
        self.generic_visit(node)
        if self.returns_bool:
            node.value = self.condition(node.value, True)
        return node

    def visit_Assign(self, node):
        self.generic_visit(node)
        if ast.unparse(node.targets[0]).startswith(("is_", "has_")) and isinstance(node.value, ast.BoolOp):
            node.value = self.condition(node.value, True)
        return node

    def visit_If(self, node):
        action = ast.unparse(node.body[0])
        self.generic_visit(node)
        if action.startswith(GIVING_UP) or action == "return True":
            node.test = self.condition(node.test, action == "return True")
        return node


class Loader(importlib.machinery.SourceFileLoader):
    def get_code(self, name):
        tree = Wiring(Path(self.path)).visit(ast.parse(self.get_data(self.path)))
        return compile(ast.fix_missing_locations(tree), self.path, "exec")

    def exec_module(self, module):
        module._switch = SWITCHBOARD
        super().exec_module(module)


class Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        *folders, module = name.split(".")
        if (
            folders[:2] != ["intopt", "checker"]
            or module in LEFT_OUT
            or ("calculus" in folders and module not in CALCULUS)
        ):
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        spec.loader = Loader(name, spec.origin)
        return spec


def failure_of(test):
    """How the test fails, if it does."""
    SWITCHBOARD.test = test
    test._initrequest()
    failures = [report.longreprtext for report in runtestprotocol(test, log=False) if report.failed]
    if failures:
        return "a bad file is accepted" if "DID NOT RAISE" in failures[0] else "another error comes"
    return None


def _report_on(number, pipe):
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    SWITCHBOARD.knocked_out = number
    for test in sorted(SWITCHBOARD.tests[number], key=lambda test: "refused" not in test.name):
        pipe.send(("the check does not end", test.name))
        signal.alarm(MOST_SECONDS)
        if failure := failure_of(test):
            return pipe.send((failure, test.name))
    return pipe.send(("no test fails", ""))


def outcome_of(number):
    """What happens without a condition, and in which test. It takes a process of its own, since limits go too."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=_report_on, args=(number, sender))
    process.start()
    sender.close()
    with contextlib.suppress(EOFError):
        while True:
            outcome = receiver.recv()
    process.join()
    return outcome


class Campaign:
    """A pytest plugin that runs the tests once as they are, and then for each condition those that reach it."""

    def __init__(self, pattern):
        self.pattern = pattern
        self.outcomes = {}

    def pytest_runtestloop(self, session):
        failing = [test.nodeid for test in session.items if failure_of(test)]
        if failing or session.testsfailed:
            pytest.exit(f"tests fail as it is: {failing}", 2)
        for number, place in enumerate(SWITCHBOARD.places):
            if re.search(self.pattern, place):
                self.outcomes[place] = outcome_of(number)
        return True


def main(pattern=""):
    sys.meta_path.insert(0, Finder)
    campaign = Campaign(pattern)
    options = ["-n0", "--noconftest", "--tb=line", "-p", "no:cacheprovider", "-qq", "-k", "not another_shape"]
    pytest.main([str(TESTS), *options], plugins=[campaign])
    for place, (outcome, test) in campaign.outcomes.items():
        print(f"{place}\n    {outcome} {test}")
    counts = Counter(outcome for outcome, _ in campaign.outcomes.values())
    print(f"{len(campaign.outcomes)} conditions:", "; ".join(f"{outcome} for {n}" for outcome, n in counts.items()))
    return int(not counts or "no test fails" in counts)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
