description: A list schedule in the order of the slope index.
plugins: [slope.py]
constructor: {use: dispatch, priority: slope}
