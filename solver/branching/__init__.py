"""Branch-and-price, with a proof tree."""
