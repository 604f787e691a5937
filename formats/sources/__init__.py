"""From a file or a pipe to its text: unpacking and decoding."""
