"""What one cell or field holds: a size with its unit, or a list of machines."""
