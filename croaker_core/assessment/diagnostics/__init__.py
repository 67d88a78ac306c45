"""Tests of a fit: residuals, peels, jitters, profiles, simulation, MCMC and the scorecard."""
