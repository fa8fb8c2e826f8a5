"""Kernels of clustering and pre-images. Row i of the matrix P mixes output i from the inputs."""
