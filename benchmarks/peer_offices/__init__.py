"""A peer's folders as ordinary offices. Each module is named for its folder, and has `values`."""
