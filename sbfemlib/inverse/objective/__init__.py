"""The one objective, in `posterior`, and its parts: the records, the priors and the errors."""
