"""A complete search for a few jobs on identical machines, whatever the digits of their sizes."""
