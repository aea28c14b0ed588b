"""Example problems and programs. The inspector offers those that `catalog.toml` lists."""
