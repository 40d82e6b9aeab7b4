from pathlib import Path


def test_a_statement_can_be_a_function_in_a_file(cli):
    Path("claims.py").write_text("bounds = [(0, 1)]\ndef small(x):\n    return 0 <= x[0] ** 2 <= 1\n")
    assert cli("prove claims.py:small --json").json["verdict"] == "proved"
    assert cli("prove claims.py:small --var x=0:2 --json").json["verdict"] == "refuted"
