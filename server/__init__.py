"""The HTTP server. It parses a request, calls the `Client` as the caller, and renders the answer."""
