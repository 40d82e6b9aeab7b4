"""Draws the pictures of the README and the manual: python docs/images/draw.py"""

import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import direct
import intopt
import problems

HERE = Path(__file__).resolve().parent


def overview():
    problem = problems.get("branin")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 5.8), layout="constrained")
    intopt.plot.rectangles(direct.minimize(problem, maxfun=300), problem, ax=left).set_title("DIRECT samples")
    steps = intopt.steps(problem, atol=0.5)
    intopt.plot.boxes(steps, problem, ax=right).set_title("Intervals prove where the minima can be")
    figure.savefig("overview.png")


def enclosures():
    problem = problems.Problem("sin(x) + sin(10/3*x)", {"x": ("2.7", "7.5")})
    steps = list(intopt.steps(problem))
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.6), sharey=True, layout="constrained")
    for ax, count in zip(axes, (2, 9), strict=True):
        intopt.plot.boxes(steps[:count], problem, ax=ax).set_title(f"after {count} splits")
    figure.savefig("enclosures.png")


def of_page(page):
    """Run a page's code, if that saves a picture which the page shows."""
    text = page.read_text(encoding="utf-8")
    if any(f"images/{name})" in text for name in re.findall(r'savefig\("(.*?)"\)', text)):
        plt.close("all")
        exec("\n".join(re.findall(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)), {})


if __name__ == "__main__":
    pages = sorted(HERE.parent.rglob("*.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        overview()
        enclosures()
        for page in pages:
            of_page(page)
        for path in Path().glob("*.png"):
            if f"images/{path.name})" in manual:
                small = Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
                small.save(HERE / path.name, optimize=True)
        os.chdir(HERE)
