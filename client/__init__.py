"""The one `Client`: submit, follow, query and check the set-up."""
