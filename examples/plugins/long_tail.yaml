description: LPSR with a rule of my own, then tabu search.
plugins: [long_tail.py]
constructor: {use: lpsr, rule: {use: long_tail, power: 2}}
improvers: [tabu]
