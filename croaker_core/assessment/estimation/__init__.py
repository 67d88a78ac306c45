"""From the equations to estimates: compiling, the search, the covariance and the result."""
