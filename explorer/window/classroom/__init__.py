"""Lessons, the glossary and the presentation mode, on the screen."""
