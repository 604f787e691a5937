"""The methods that a user chooses from, and how `auto` shares its work among the stages."""
