description: LPSR with high stage-2 to stage-1 ratios first.
takes: free_stage2
constructor: {use: lpsr, rule: ratio}
bounds: [paper]
