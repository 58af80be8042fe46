"""Branch and cut: the tree, and its branching rule."""
