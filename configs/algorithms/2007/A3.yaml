description: LPSR with short stage-1 jobs first.
takes: free_stage2
constructor: {use: lpsr, rule: short_stage1}
bounds: [paper]
