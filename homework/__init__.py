"""Set and mark homework. This is the lecturer's tool, and no part of the library or the site."""
