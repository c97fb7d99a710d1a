"""Hypergraphs: the files of hMETIS and PaToH, and matrices and tables whose rows are nets."""
