description: The order of P5, scheduled optimally, for any shop.
constructor: {use: sequence, priority: P5, pricer: exact}
bounds: [johnson, columns]
