"""Which column or field holds what, the rules in them, and warnings about those that are not used."""
