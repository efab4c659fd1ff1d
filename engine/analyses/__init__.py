"""The analyses: labelled wrappers over the kernels."""
