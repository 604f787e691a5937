"""A search for instances on which the configuration-LP is far from the optimum."""
