"""Figures, tables, films and scripts made from a workspace, for both front ends. No Qt."""
