"""The arithmetic of the smooth solvers' steps, at one node. It is made only while someone looks."""
