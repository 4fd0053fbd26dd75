format: hybridshop-study/1
instances:
  - {generator: figielska2011, n: [5, 6], m: 2}
algorithms: [2011/A3, 2011/A3T]
