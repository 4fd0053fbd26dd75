description: LPSR with random weights.
takes: free_stage2
constructor: {use: lpsr, rule: random}
bounds: [paper]
