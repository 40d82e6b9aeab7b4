"""--plot writes each format, for each kind of result."""

import pytest

MARKS = {"png": b"\x89PNG", "svg": b"<svg", "pdf": b"%PDF", "gif": b"GIF89a", "html": b"<!DOCTYPE html>"}


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("line", "name", "status"),
    [
        ("solve hartman3", "picture.PNG", 0),
        ("solve timonov --maximize --method basic --atol 0.5", "picture.pdf", 0),
        ("solve x^2-2*x --var x=-inf:inf", "picture.svg", 0),
        ("solve exp(x)-x+y --var x=-1e308:1e308 --var y=0:1", "picture.svg", 0),
        ("solve log(x) --var x=0:1", "picture.svg", 3),
        ("solve sqrt(x)+y --var x=-2:-1 --var y=0:1", "picture.svg", 0),
        ("solve x --var x=1:1 --method basic", "picture.svg", 0),
        ("solve branin --max-boxes 4", "run.gif", 3),
        ("solve sqrt(x) --var x=-2:-1", "run.gif", 0),
        ("solve branin --workers 2", "picture.svg", 0),
        ("roots x^2+y^2=5 x*y=2 --var x=-3:3 --var y=-3:3", "picture.svg", 0),
        ("roots x=y y=z x*z=1 --var x=-3:3 --var y=-3:3 --var z=-inf:inf", "picture.svg", 0),
        ("roots x^2+1 --var x=-3:3", "picture.svg", 0),
        ("roots x^2+y^2=1 --var x=-3:3 --var y=-3:3 --max-boxes 200", "picture.svg", 3),
        ("direct model.py:branches --maxiter 3", "picture.svg", 0),
        ("direct model.py:nothing --maxfun 1", "picture.svg", 3),
        ("direct branin --maxiter 0", "picture.svg", 0),
        ("direct branin --maxiter 2 --method quasi-newton", "run.html", 0),
        ("crosscheck gomez3 --x 0.5,0.3", "picture.svg", 1),
        ("crosscheck timonov --maxfun 4", "run.html", 1),
    ],
)
def test_plot(cli, folder, line, name, status):
    assert cli(f"{line} --plot {name}").status == status
    assert MARKS[name.partition(".")[2].lower()] in (folder / name).read_bytes()[:400]


def test_a_title_is_not_mathtext(cli, folder):
    (folder / "$^{$.bch").write_text("Variables x in [0, 1]; Minimize x;")
    assert cli("solve $^{$.bch --plot picture.svg").status == 0
    assert "<!-- $^{$ -->" in (folder / "picture.svg").read_text()


def test_a_black_box_is_not_evaluated_for_a_picture(cli):
    outcome = cli("direct model.py:chatty --maxiter 2 --plot picture.svg --json")
    assert outcome.err.count("from Python") + outcome.out.count("from Python") == outcome.json["nfev"]
