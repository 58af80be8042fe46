"""Graph files: GraphML, GML, GEXF, Pajek, Matrix Market, TNTP and DIMACS."""
