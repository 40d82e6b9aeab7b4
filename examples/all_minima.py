"""All 18 global minimizers of Shubert's function, among hundreds of local ones. Writes all_minima.png."""

import intopt
import problems

problem = problems.get("shubert")

# The clusters cover every global minimizer: it is proved that there is none elsewhere.
result = intopt.minimize(problem, minimizers=True)
print(f"the minimum lies in {result.enclosure:.12}, and its minimizers in {len(result.clusters)} clusters")
for cluster in result.clusters:
    x, y = cluster.box.mean(axis=1)
    print(f"  ({x:9.5f}, {y:9.5f})", "holds exactly one stationary point" if cluster.unique else "")

intopt.plot.boxes(result, problem).figure.savefig("all_minima.png")
