"""A user's own claims: reading them from a file, and analysing them."""
