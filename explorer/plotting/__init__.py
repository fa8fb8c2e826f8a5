"""What a plot of runs shows, worked out once for the screen and for files. No Qt."""
