"""The user as the solver: a run whose iterations are moves that were made by hand."""
