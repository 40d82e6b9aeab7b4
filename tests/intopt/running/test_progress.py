"""The progress line of calls from Python, and the digits of a printed witness."""

import io
import sys
import types
from decimal import Decimal

import pytest

import direct
import intopt
import problems
from direct.runtime import progress

CAMEL = problems.get("six-hump-camel")
CALLS = {
    "minimize": (lambda **options: intopt.minimize(CAMEL, **options), "gap"),
    "basic": (lambda **options: intopt.maximize("x - x^2", [(0, 1)], method="basic", **options), "gap"),
    "enclose": (lambda **options: intopt.enclose(CAMEL, **options), "gap"),
    "prove": (lambda **options: intopt.prove("exp(x) > x", [(-1, 1)], **options), "gap"),
    "fit": (lambda **options: intopt.fit(lambda t, a: a * t, [1, 2], [1, 3], (0, 5), **options), "gap"),
    "roots": (lambda **options: intopt.roots("x^2 = 2", [(0, 2)], **options), "roots: "),
    "crosscheck": (lambda **options: intopt.crosscheck(CAMEL, maxfun=20, **options), "best value"),
    "direct": (lambda **options: direct.minimize(CAMEL, maxfun=20, **options), "best value"),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    intopt.minimize(CAMEL)  # which may say that it compiles
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_in_foreground", lambda: True)  # xdist may run a test in any thread
    monkeypatch.setenv("TERM", "xterm")


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("stream", "wanted", "shown"),
    [(Terminal, None, True), (Terminal, False, False), (io.StringIO, None, False), (io.StringIO, True, True)],
)
def test_where_the_line_appears(name, stream, wanted, shown, monkeypatch):
    call, text = CALLS[name]
    screen = stream()
    monkeypatch.setattr(sys, "stderr", screen)
    call(progress=wanted)
    assert sys.stderr is screen
    assert text in screen.getvalue() if shown else not screen.getvalue()


def test_a_notebook_gets_one_output_that_is_emptied(monkeypatch):
    shown = []
    handle = types.SimpleNamespace(update=lambda data, raw: shown.append(data["text/plain"]))
    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=lambda *_, **__: handle))
    intopt.minimize(CAMEL)
    assert "gap" in shown[0] and shown[-1] == ""


def test_a_function_is_no_progress():
    with pytest.raises(problems.ProblemError, match="callback="):
        intopt.minimize(CAMEL, progress=print)


@pytest.mark.parametrize("constraints", [(), "x^2 = 2"])
def test_a_witness_is_printed_to_the_digits_asked_for(constraints):
    bounds = {"x": (0, 2) if constraints else ("sqrt(2)", 2)}
    result = intopt.minimize("x", bounds, constraints=constraints, precision=164, atol="1e-30")
    printed = dict(result.summary()[1])["witness"].removeprefix("x = ")
    assert abs(Decimal(printed) - Decimal("1.41421356237309504880168872420969807857")) < Decimal("1e-30")


def test_a_short_search_shows_nothing_however_long_its_set_up_took(monkeypatch, capsys):
    line = progress.ProgressLine(True)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.5)
    line.show(0.01, "short")
    line.show(0.6, "long")
    assert capsys.readouterr().err == "0.6 s  long\n"
