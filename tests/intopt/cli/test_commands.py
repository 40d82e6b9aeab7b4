"""What each command prints, and its exit status."""

import re
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import direct
import intopt
import problems
from intopt.cli import parsing
from intopt.cli.app import app

MANUAL = (Path(__file__).parents[3] / "docs" / "reference" / "cli.md").read_text(encoding="utf-8")
NEEDLE = "'-exp(-1e12*(x - 0.3141)^2)' --var x=0:1"


@pytest.mark.parametrize(
    ("line", "status", "title"),
    [
        ("solve S5", 0, "solved"),
        ("solve model.py:bowl --workers 2 --max-memory 0.5GB", 0, "solved"),
        ("solve sqrt(x) --var x=-2:-1", 0, "infeasible"),
        ("solve log(x) --var x=0:1", 3, "stalled"),
        ("solve GP --method basic --max-boxes 1e1", 3, "stopped"),
        ("range sqrt(x) --var x=-2:-1", 0, "infeasible"),
        ("range -log(x) --var x=0:1", 3, "stalled"),
        ("direct model.py:branches --maxfun 20", 0, "sampled, not proved"),
        ("direct model.py:nothing --maxfun 5", 3, "sampled, not proved: no feasible point"),
        ("crosscheck shekel5", 0, "confirmed"),
        ("crosscheck timonov --digits 20", 0, "confirmed"),
        ("solve x --var x=1/3:1 --digits 5000", 0, "solved"),
        (f"crosscheck {NEEDLE}", 1, "refuted"),
        (f"crosscheck {NEEDLE} --x 0.3141", 0, "confirmed"),
        ("crosscheck branin --x -3.14159,12.275 --fun 0", 1, "inconsistent"),
        ("crosscheck GP --x 0,-1 --method basic --max-boxes 10", 3, "undecided"),
        ("prove -x^2<1 --var x=-1:1", 0, "proved"),
        ("prove x>=y --var x=0:1 --var y=0:1 --constraint x>=y+0.1 --digits 20", 0, "proved"),
        ("prove x>0 --var x=-1:1", 1, "refuted"),
        ("prove sqrt(x)>-1 --var x=-1:1", 3, "undecided"),
        ("check model.py", 1, "invalid"),
        ("solve x --var x=0:2 --constraint x^2=2", 0, "solved"),
        ("solve x --var x=-1:1 --constraint x^2+1e-30=0", 0, "infeasible"),
        ("solve x --var x=-1:1 --constraint x^2+1e-30=0 --eq-tol 1e-8", 0, "solved"),
        ("range n --var n=0.2:0.8 --integer n", 0, "infeasible"),
        ("prove n^2>=n --var n=-3:3 --integer n", 0, "proved"),
        ("crosscheck x --var x=0:2 --constraint x^2=2 --x 1.4142136", 0, "confirmed"),
        ("crosscheck x --var x=0:2 --constraint x^2=2 --x 1.4142136 --feas-tol 1e-12", 1, "inconsistent"),
        ("roots x^2=2 --var x=-2:2", 0, "solved: 2 roots proved unique"),
        ("roots x^2+y^2=5 -x*y+2 --var x=0:3 --var y=0:3 --constraint x>y", 0, "solved: 1 root proved unique"),
        ("roots x^2+y^2=25 --var x=0:9 --var y=0:9 --integer x --integer y", 0, "solved: 4 roots"),
        ("roots x^2+y^2=1 --var x=0:3 --var y=0:3", 3, "stalled"),
        ("roots sin(99*x) --var x=0:3 --max-boxes 5", 3, "stopped"),
    ],
)
def test_status_in_text_and_json(cli, line, status, title):
    text, data = cli(line), cli(f"{line} --json")
    assert text.status == data.status == status
    assert text.out.startswith(title)
    assert data.json["message"]
    assert all(f"`{name}`" in MANUAL for name in data.json)


@pytest.mark.parametrize(
    "line",
    [
        "-x^2 --var x=-1:2",
        "--var x=-1:2 -x^2",
        "--x0 -1 -2*x --var=x=-1:2",
        "-x0 --var x0=0:4",
        "-h*2 --var h=0:2",
        "--var h=0:4 -- -h",
        "--2*x --var x=-2:0",
    ],
)
def test_a_formula_may_start_with_a_minus_sign(cli, line):
    result = cli(f"solve --json {line}").json
    assert result["lower"] <= -4 <= result["upper"] < result["lower"] + 1e-5


def test_printed_bounds_are_rounded_outward(cli):
    low, high = re.search(r"maximum in +\[(.*), (.*)\]", cli("solve x --var x=0:1/3 --maximize").out).groups()
    assert Fraction(low) < Fraction(1, 3) < Fraction(high)


def test_json_has_the_python_fields(cli):
    data = cli("solve branin --method basic --atol 0.5 --json").json
    result = intopt.minimize(problems.get("branin"), method="basic", atol="0.5")
    for name in ("lower", "upper", "fun", "nit", "nfev", "max_list", "status", "success", "clusters", "sense"):
        assert data[name] == getattr(result, name)
    assert (data["x"], data["boxes"]) == (result.x.tolist(), result.boxes.tolist())
    assert tuple(map(Fraction, data["witness"])) == result.witness


def test_json_spells_out_what_is_not_finite(cli):
    data = cli("solve sqrt(x) --var x=-2:-1 --json").json
    assert [data[name] for name in ("lower", "upper", "enclosure", "x")] == ["inf", "inf", None, None]
    assert cli("solve log(x) --var x=0:1 --json").json["enclosure"]["lower"] == "-inf"
    assert cli("direct model.py:nothing --maxfun 1 --json").json["x"] == ["nan", "nan"]


@pytest.mark.parametrize(
    ("options", "digits"), [("--digits 50", 50), ("--precision 1500 --atol 1e-400", 400), ("--digits 9 --rtol 0", 9)]
)
def test_many_digits(cli, options, digits):
    ends = cli(f"solve exp(x)-2*x --var x=0:1 {options} --json").json["enclosure"]
    with mpmath.workdps(600):
        low, high = mpmath.mpf(ends["lower"]), mpmath.mpf(ends["upper"])
        assert low < 2 - 2 * mpmath.log(2) < high < low + mpmath.mpf(10) ** -digits


def test_minimizers(cli):
    clusters = cli("solve branin --minimizers --xtol 1e-5 --json").json["clusters"]
    assert [(len(cluster["box"]), cluster["unique"]) for cluster in clusters] == [(2, True)] * 3


def test_range(cli):
    data = cli("range x^2-x --var x=0:2 --json").json
    assert -0.25001 < data["lower"] <= -0.25 and 2 <= data["upper"] < 2.00001
    assert (data["minimum"]["sense"], data["maximum"]["sense"]) == ("minimum", "maximum")
    assert "values in   [1, 3]" in cli("range x --var x=1:3").out


@pytest.mark.parametrize("command", ["solve", "direct --maxfun 9", "direct --maxfun 9 --workers 2 --trace", "show"])
def test_json_has_standard_output_to_itself(cli, command):
    outcome = cli(f"{command} model.py:chatty --json")
    assert outcome.status == 0 and isinstance(outcome.json, dict)
    assert "from Python" in outcome.err and "from a library" in outcome.err


@pytest.mark.parametrize("options", ["--atol 0.5", "--max-boxes 21", "--atol 0.5 --maximize --x0 3"])
def test_trace_has_a_row_for_each_bisection(cli, options):
    outcome = cli(f"solve timonov --trace --json {options}")
    rows = re.findall(r"^ *\d+  x1 in .*", outcome.err, re.MULTILINE)
    assert len(rows) == outcome.json["nit"] > 3
    assert "discarded" in outcome.err


def test_direct_matches_the_library_with_and_without_a_trace(cli):
    expected = direct.minimize(problems.get("GP"), method="locally-biased", f_min=3, eps=1e-3)
    plain, traced = (cli(f"direct GP --method locally-biased --f-min 3 --eps 1e-3 --json {x}") for x in ("", "--trace"))
    assert plain.json == traced.json
    assert plain.json["history"] == [list(row) for row in expected.history]
    assert [int(row.split()[3]) for row in traced.err.splitlines()[1:]] == [row.nfev for row in expected.history]


@pytest.mark.parametrize("options", ["", "--vectorized"])
def test_a_black_box_is_called_only_where_the_constraints_hold(cli, options):
    data = cli(f"direct model.py:right_half --var a=-1:2 --var b=-1:2 --constraint a>=1 --json {options}").json
    assert data["x"] == pytest.approx([1, 0.25], abs=0.01)


@pytest.mark.parametrize("objective", ["model.py:bowl", "(a-0.25)^2+(b-0.25)^2"])
def test_direct_takes_integers_and_equalities(cli, objective):
    line = f"direct {objective} --var a=-1:2 --var b=-1:2 --integer a --constraint a+b=2.1 --maxfun 100"
    assert cli(f"{line} --eq-tol 1e-9 --json").json["x"] == pytest.approx([1, 1.1], abs=1e-9)
    assert "met within" in cli(f"{line} --eq-tol 0.1").out


def test_direct_shows_how_near_it_came(cli):
    status, out, _ = cli("direct x --var x=0:1 --constraint x=3 --maxfun 10")
    assert status == 3 and "misses an equality by 2; eq_tol" in out and "nearest point" in out
    status, out, _ = cli("direct n --var n=0.2:0.8 --integer n --trace")
    assert status == 3 and "holds no integer" in out


def test_direct_takes_a_gradient(cli):
    data = cli("direct model.py:bowl --method quasi-newton --jac model.py:slope --maxfun 30 --json").json
    assert data["njev"] > 0 and data["fun"] < 1e-12


def test_checkpoints_resume(cli):
    cli("direct branin --maxiter 5 --checkpoint run")
    assert cli("direct branin --maxiter 4 --resume run --json").json == cli("direct branin --maxiter 9 --json").json
    line = "solve branin --method basic --checkpoint saved --max-boxes 20 --json"
    assert [cli(line).json["nit"] for _ in range(2)] == [10, 20]


def test_certificates(cli):
    problem = "-x*(1-x) --var x=0:1 --constraint x<=0.75"
    solved = cli(f"solve {problem} --certificate proof --json").json
    checked = cli(f"check proof --problem {problem} --workers 2 --json").json
    assert checked["verdict"] == "valid"
    assert (checked["lower"], checked["upper"]) == (solved["lower"], solved["upper"])
    assert Fraction(checked["enclosure"]["lower"]) <= Fraction(-1, 4) <= Fraction(checked["enclosure"]["upper"])
    assert checked["theorem"] in cli("check proof").out
    other = "invalid: it is about a different problem: the number of variables is 1, not 2\n"
    assert cli("check proof --problem branin")[:2] == (1, other)


def test_a_certificate_of_infeasibility(cli):
    cli("solve sqrt(x) --var x=-2:-1 --certificate proof")
    checked = cli("check proof --json").json
    assert (checked["lower"], checked["enclosure"]) == ("inf", None)


def test_list(cli):
    assert len(cli("list --json").json) == len(problems.names())
    assert [row.split()[0] for row in cli("list --suite jones").out.splitlines()[1:]] == problems.names("jones")


def test_show(cli, folder):
    gomez = problems.get("gomez3")
    assert str(gomez) in cli("show gomez3").out and gomez.source in cli("show gomez3").out
    (folder / "saved.bch").write_text(cli("show gomez3 --minibex").out)
    assert cli("show saved.bch --json").json["text"] == str(gomez)
    assert cli("show x --var x=0:inf --json").json["bounds"] == [[0, "inf"]]


def test_a_dask_cluster(cli):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **settings) as cluster:
        shared = cli(f"direct model.py:bowl --maxiter 3 --scheduler {cluster.scheduler_address} --json").json
        assert cluster.scheduler.n_tasks >= shared["nfev"]
        assert cli(f"solve shubert --scheduler {cluster.scheduler_address}").status == 0
    assert shared == cli("direct model.py:bowl --maxiter 3 --json").json


@pytest.mark.parametrize("name", app.commands)
def test_every_option_is_documented(cli, name):
    status, out, _ = cli(f"{name} -h")
    assert status == 0
    assert [option for option in re.findall(r"^  (--[\w-]+)", out, re.MULTILINE) if option not in MANUAL] == []


def test_values():
    assert parsing.point("[ 1, -2.5e0 ]") == parsing.point("1 -2.5") == [1, -2.5]
    assert [parsing.size(text) for text in ("2e9", "2GB", "2000 mb")] == [2e9] * 3


def test_a_large_cover_is_merged_in_json(cli):
    result = cli("solve keane:12 --max-boxes 20000 --json").json
    assert len(result["boxes"]) == 20_000 // 12 < result["boxes_merged_from"]
    assert cli("solve branin --json").json["boxes_merged_from"] is None


def test_check_says_which_optimum_is_enclosed(cli):
    cli("solve gomez3 --maximize --certificate proof")
    assert cli("check proof --problem gomez3").out.startswith("valid: the maximum is enclosed")
    assert cli("check proof --json").json["sense"] == intopt.check_certificate("proof").sense == "maximum"


def test_check_tells_an_integer_variable_from_a_real_one(cli, folder):
    model = "Variables x in [0, 3]; Minimize (x - 1.5)^2;"
    (folder / "real.bch").write_text(model)
    (folder / "whole.bch").write_text(f"{model} Constraints integer(x); end")
    cli("solve real.bch --certificate proof")
    assert [cli(f"check proof --problem {name}.bch").status for name in ("real", "whole")] == [0, 1]


def test_roots_have_a_certificate_and_a_check_has_a_time_limit(cli):
    cli("roots 'x^2 = 2' --var x=0:2 --certificate proof")
    (cluster,) = cli("check proof --json").json["clusters"]
    assert cluster["unique"] and cluster["box"][0][0] < 2**0.5 < cluster["box"][0][1]
    assert cli("check proof --max-time 0 --json").json["verdict"] == "undecided"
