"""Bytes to a grid of cells: encodings, delimited text, workbooks and headers."""
