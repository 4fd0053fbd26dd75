description: LPSR with long stage-2 jobs first.
takes: free_stage2
constructor: {use: lpsr, rule: long_stage2}
bounds: [paper]
