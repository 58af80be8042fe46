"""The route LP: the dual simplex method, dual ascent for large LPs, and the Farkas test that makes either a proof."""
