"""The stage LP and its variants, in which loads must fit a period as a whole, and not at each moment."""
