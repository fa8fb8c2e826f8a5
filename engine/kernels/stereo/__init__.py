"""Stereo: matching costs, a first look along rows and columns, and finishing a map."""
