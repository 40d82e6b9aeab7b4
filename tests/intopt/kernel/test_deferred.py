"""A part of the solver is compiled when a search first needs it, outside the search's time."""

import subprocess
import sys
import textwrap


def run(script):
    prelude = "import time, intopt, problems, intopt.search.loop\nfrom intopt.kernel import deferred\n"
    done = subprocess.run([sys.executable, "-c", prelude + textwrap.dedent(script)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_problem_loads_only_what_it_uses():
    loaded = run("""
        build = deferred.machine_code
        deferred.machine_code = lambda function, signature: print(function.__name__) or build(function, signature)
        assert intopt.minimize(problems.get("shekel5")).success
        print("then")
        assert intopt.minimize(problems.get("gomez3")).success
    """)
    first, second = (set(part.split()) for part in loaded.split("then"))
    assert "descend" in first and "linear_bound" in second and first.isdisjoint(second)
    assert "least_squares" not in first | second


def test_compiling_is_not_search_time():
    run("""
        build, read, skipped = deferred.machine_code, time.perf_counter, []
        time.perf_counter = lambda: read() + sum(skipped)
        deferred.machine_code = lambda *args: skipped.append(1000) or build(*args)
        result = intopt.minimize(problems.get("gomez3"), max_time=900)
        assert skipped and result.success and result.elapsed < 900
    """)


def test_a_failure_is_raised_and_the_next_search_tries_again():
    run("""
        build = deferred.machine_code
        deferred.machine_code = lambda *args: 1 / 0
        try:
            intopt.minimize(problems.get("gomez3"))
        except ZeroDivisionError:
            deferred.machine_code = build
        assert deferred.machine_code is build and intopt.minimize(problems.get("gomez3")).success
    """)


def test_cached_code_runs_without_the_modules_that_compile_it():
    """They take a third of a second to import. The session has filled the cache."""
    run("""
        import sys
        assert intopt.minimize(problems.get("gomez3")).success
        deferred.compile_all()
        assert "numba.np.arraymath" not in sys.modules
    """)
