"""Branch-and-bound step by step. Writes branch_and_bound.png, and branch_and_bound.html with a slider."""

import intopt
import problems

problem = problems.Problem("sin(x) + sin(10/3*x)", {"x": ("2.7", "7.5")}, name="two sines")

# Each step splits the box with the least lower bound. The cutoff is the best value proved at a point so far,
# and a box whose values all lie above it cannot hold the minimum.
steps = list(intopt.steps(problem, atol=0.05))
for step in steps:
    low, high = step.chosen.bounds[0]
    print(f"step {step.nit}: split [{low:.3f}, {high:.3f}]")
    for box in (*step.halves, *step.cut_off):
        low, high = box.bounds[0]
        print(f"    on [{low:.3f}, {high:.3f}] f lies in {box.value:.4}: {box.fate}")
    print(f"    the minimum lies in {intopt.Interval(step.lower, step.cutoff):.5}")

intopt.plot.boxes(steps, problem).figure.savefig("branch_and_bound.png")
intopt.plot.animate(steps, "branch_and_bound.html", problem)
