"""What the program needs of the computer: a display, its shipped files, compiled kernels."""
