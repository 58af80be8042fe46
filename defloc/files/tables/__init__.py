"""Delimited text and workbooks: tables of edges, of nodes and of kinds of facility."""
