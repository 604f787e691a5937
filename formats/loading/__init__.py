"""From a path to its format and its content, and which files of a folder are read."""
