"""The signal of `core.assembly`, a hundred times sooner. Read docs/fast-path.md first."""
