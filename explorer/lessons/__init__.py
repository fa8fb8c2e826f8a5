"""Lesson files and the glossary: reading, checking, and what their actions do to runs. No Qt."""
