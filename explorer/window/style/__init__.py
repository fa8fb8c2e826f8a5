"""The look that all parts share: themes, icons and small widgets."""
