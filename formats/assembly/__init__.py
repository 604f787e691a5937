"""From the draft of any format to an instance: the reading options, and the guards against misreading."""
