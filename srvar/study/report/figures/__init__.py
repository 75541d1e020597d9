"""A study's figures. Each module yields the `Sheet`s of one subject."""
