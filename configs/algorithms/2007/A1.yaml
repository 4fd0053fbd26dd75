description: LPSR with equal weights.
takes: free_stage2
constructor: {use: lpsr, rule: equal}
bounds: [paper]
