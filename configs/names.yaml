# The algorithm that runs when none is named.
default: best
# The papers reuse names. A bare name such as A5 means the first of these families that has it and takes the shop.
families: ["2011", "2007", "2006", "2014"]
