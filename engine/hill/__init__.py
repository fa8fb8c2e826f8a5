"""What runs climb or descend, as a contour map with their paths. It only looks at solvers."""
