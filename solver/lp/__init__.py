"""The configuration-LP, by column generation."""
