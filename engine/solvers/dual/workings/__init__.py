"""The arithmetic of one update of each solver, worked out on dense tables for someone to read."""
