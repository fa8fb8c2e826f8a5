"""Users' own solvers: defining them, loading their files, checking them, and surviving them."""
