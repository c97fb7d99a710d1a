"""Bytes, compression, decoding, the scanning kernels and atomic writes."""
