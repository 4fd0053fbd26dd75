name: "Figielska 2011: five selection rules with GA, SA and tabu search"
description: The experiment of section 5. The published values are its tables of mean deviations.
instances:
  - {generator: figielska2011, n: [40, 80, 120], m: 4, l: [4, 2], pi: [20, 30, 40, 50, 60, 70, 80, 90, 100, 110], count: 50}
  - {generator: figielska2011, n: [40, 80, 120], m: 8, l: [8, 4], pi: [30, 50, 70, 90, 110, 130, 150, 170, 190], count: 50}
quick:
  - {generator: figielska2011, n: 40, m: 4, l: [4, 2], pi: [30, 40, 50, 60, 80], count: 2}
algorithms: [
  2011/A1, 2011/A1G, 2011/A1S, 2011/A1T, 2011/A2, 2011/A2G, 2011/A2S, 2011/A2T, 2011/A3, 2011/A3G, 2011/A3S, 2011/A3T,
  2011/A4, 2011/A4G, 2011/A4S, 2011/A4T, 2011/A5, 2011/A5G, 2011/A5S, 2011/A5T,
]
report: {by: [n, [m, l], [n, m, l, pi]], published: figielska2011-published.csv}
