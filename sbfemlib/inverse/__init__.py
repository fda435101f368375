"""From records to defects. See docs/inversion.md.

reconstruction   `reconstruct` and `identify`
objective/       records, instrument and error model: what is minimised, and how it is judged
paper            the paper's method, on the core's objective and iteration
waveform/        the default method
fit/             the result: error bars, verdict, ranking, and the saved file
studies          many runs
"""
