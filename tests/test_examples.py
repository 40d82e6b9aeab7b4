"""Each example runs, and shows what it says it shows."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
SHOWS = {
    "all_minima": r"in 18 clusters",
    "branch_and_bound": r"(?s)discarded.*finished.*the minimum lies in \[-1\.9\d*, -1\.89",
    "gomez": r"(?s)DIRECT finds -0\.971.*known: solved.*\[-0\.97110",
    "inequality": r"(?s)^proved.*checked in \d+ steps.*refuted",
    "intervals": r"(?s)x\*x - x +\[-1, 1\].*enclose +\[-0\.25",
    "least_squares": r"(?s)^solved.*frequency = 4\.19.*refuted",
    "lipschitz_to_direct": r"(?s)slope 0\.5 +finds -0\..*slope 6 +finds -1\.601.*no slope, +finds -1\.601",
    "needle": r"(?s)refuted.*better point +x1 = 0\.31(41|40999)",
    "rump": r"(?s)exact +-54767/66192.*200 bits +\[-0\.827396059946821368",
    "trading_rule": r"(?s)tuned on: [1-9]\d*%.*other series: \d+%",
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert re.search(SHOWS[script.stem], capsys.readouterr().out)
    promised = re.findall(r"\w+\.(?:png|html|cert)", namespace["__doc__"])
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(promised)
