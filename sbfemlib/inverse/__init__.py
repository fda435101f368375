"""From records to defects. See docs/inversion.md.

reconstruction   `reconstruct` and `identify`
objective/       the one objective: records, priors, errors and their posterior
search/          the one search: scans and a descent, with several candidates alive
paper            the paper's method, on the core's objective and iteration
fit/             the result: error bars, verdict, ranking, and the saved file
studies          many runs
"""
