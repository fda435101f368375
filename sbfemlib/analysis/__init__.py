"""What waves do in a plate: dispersion curves, scattering coefficients and wave fields."""
