"""The protection laws: a state, a model and limits in, a safe command out."""
