"""What several folders need and none owns: checks, caches, progress, saving and threads."""
