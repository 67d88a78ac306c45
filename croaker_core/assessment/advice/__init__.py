"""From a fit to advice: equilibrium, reference points, status and projections."""
