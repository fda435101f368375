"""For those who write notebooks: build them, and look at them. Needs the `test` extra."""
