"""Each lesson runs, draws, and prints what its text says that it does."""

import re
import runpy
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

COURSE = Path(__file__).parents[1] / "docs" / "course"
SHOWS = {
    "1_floats": r"grid is -\d.*200 bits: \[-0\.827396059946821368.*floats: +0\.0.*768743\.99999999999925",
    "2_intervals": r"x\*\*2 - x +\[-1, 1\].*512 pieces: .*0\.0039.*\[-2, 4\] \[0, 4\].*proved with \d+ pieces",
    "3_branch_and_bound": r"after 149 bisections.*(near \(.*){3}0\.05 *: +\d{4} bisections.* 4 boxes left\n$",
    "4_accelerations": r"no device.* \d{6}\n.*monotonicity( +\d{2,3}){5}\n"
    r".*contraction +\d+ +[2-9]\d\d\n.*linear bound +\d+ +1?\d\d\n.*in 18 clusters",
    "5_lipschitz_to_direct": r"L = 0\.5 .*-1\.43.*L = 4\.4 .*-1\.899.*0\.3978.*4\.3333.* 571 .* 295 .*-1\.41",
    "6_cross_checking": r"^refuted.*confirmed.*refuted.*inconsistent.*better point +x = 0\.31(41|40999).*001 confirmed",
    "7_roots": r"(exactly one root.*){5}6 roots proved.*0\.7390851332151606416553.* 1e-30: \[\].*9 roots proved",
    "8_certificates": r"-0\.9003915.*'split'.*claim raised: (refused.*){3}refused: it is about a different.*proved",
}


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("script", sorted(COURSE.glob("*.py")), ids=lambda script: script.stem)
def test_lesson(script, tmp_path, monkeypatch, capsys):
    pictures = []

    def show():
        pictures.append(plt.gcf().axes)
        plt.close("all")

    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", show)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    runpy.run_path(str(script))
    assert re.search(SHOWS[script.stem], capsys.readouterr().out, re.DOTALL)
    assert pictures and all(pictures)
    assert f"({script.name})" in (COURSE / "index.md").read_text(encoding="utf-8")
