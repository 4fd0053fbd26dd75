name: "Figielska 2014: six priorities with shared resources"
description: The experiment of section 5. The priorities are reconstructed from the paper's prose.
instances:
  - {generator: figielska2014, n: [20, 40, 60, 80], m: [2, 4, 6], W: [10, 12, 14], scheme: [1, 2], count: 10}
quick:
  - {generator: figielska2014, n: 20, m: [2, 4], W: [10, 12, 14], scheme: [1, 2]}
algorithms:
  - 2014/A1
  - 2014/A2
  - 2014/A3
  - 2014/A4
  - 2014/A5
  - 2014/A6
  - {use: 2014/A5, label: A5, group: Pricers, set: {constructor.pricer.start: [greedy_needs, greedy, random]}}
  - {use: 2014/A5, label: A5 with exact pricing, group: Pricers, set: {constructor.pricer: exact}}
bounds: [lb1_2014, lb2_2014]
report: {by: [W, n, m, scheme, [scheme, W, n, m]], within: [W], published: figielska2014-published.csv}
