"""The panels and dialogs, each showing one part of a snapshot."""
