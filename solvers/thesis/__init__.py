"""The algorithms of the thesis, for two default machines. docs/thesis.md describes them."""
