"""Tables, transactions, claims and leases, and queries."""
