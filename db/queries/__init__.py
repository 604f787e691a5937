"""Reading stored runs. Each function takes a connection, and returns plain values."""
