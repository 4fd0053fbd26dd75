name: "Figielska 2007: six selection rules"
description: The experiment of section 4. The published values are its Table 2.
instances:
  - {generator: figielska2007, n: [50, 100, 150, 200], m: 2, p_low: [30, 45, 60], count: 20}
  - {generator: figielska2007, n: [50, 100, 150, 200], m: 4, p_low: [90, 120, 150], count: 20}
  - {generator: figielska2007, n: [50, 100, 150, 200], m: 6, p_low: [150, 200, 250], count: 20}
quick:
  - {generator: figielska2007, n: 50, m: 2, p_low: [30, 45, 60], count: 3}
  - {generator: figielska2007, n: 50, m: 4, p_low: [90, 120, 150], count: 3}
algorithms: [2007/A1, 2007/A2, 2007/A3, 2007/A4, 2007/A5, 2007/A6]
report: {by: [n, m, [n, m, p_low]], published: figielska2007-published.csv}
