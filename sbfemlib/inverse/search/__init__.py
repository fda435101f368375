"""The one search: scans of `calibration` and `placing`, and a `descent`, in a `beam`."""
