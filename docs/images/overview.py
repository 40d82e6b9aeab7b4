"""Draws overview.png, the picture in the README: python docs/images/overview.py"""

from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import direct
import intopt
import problems

problem = problems.get("branin")
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 5.2), layout="constrained")
intopt.plot.rectangles(direct.minimize(problem, maxfun=300), problem, ax=left).set_title("DIRECT samples")
steps = intopt.steps(problem, atol=0.5)
intopt.plot.boxes(steps, problem, ax=right).set_title("Intervals prove where the minima can be")

path = Path(__file__).with_suffix(".png")
figure.savefig(path, dpi=100)
Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
