"""The workspace file, and the copy that survives a crash. No Qt."""
