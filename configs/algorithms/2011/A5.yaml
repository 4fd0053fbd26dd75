description: LPSR with Johnson's weights.
takes: free_stage2
constructor: {use: lpsr, rule: johnson}
bounds: [paper]
