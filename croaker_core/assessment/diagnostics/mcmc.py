"""Sample the posterior with NumPyro's No-U-Turn Sampler."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from croaker_core.assessment.advice.thresholds import Basis, default_basis, headline
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError
from croaker_core.studies.runner import check_count

__all__ = ["Posterior", "mcmc"]

LARGEST_R_HAT = 1.05
FEWEST_EFFECTIVE = 100
MAX_VALUES = 200_000_000


def require_numpyro() -> Any:
    """Return NumPyro, or say how to install it."""
    try:
        with warnings.catch_warnings():
            # Its progress bar, which is not used, asks for notebook widgets.
            warnings.filterwarnings("ignore", "IProgress not found")
            import numpyro
    except ImportError:
        raise InputError(
            "MCMC needs NumPyro. Run: pip install 'croaker-report-book[mcmc]'"
        ) from None
    return numpyro


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Draws from the posterior.

    Attributes
    ----------
    chains
        Parameters by chain, draw and the fit's `names`.
    quantities
        As `Run.quantities`, each by chain and draw.
    held
        Parameters that were left at their estimates.
    n_divergent
        Draws whose trajectory broke down. Any at all may mean that a region was missed.
    """

    fit: Fit
    chains: Array
    quantities: dict[str, Array]
    held: list[str]
    n_divergent: int

    def __repr__(self) -> str:
        return f"<Posterior: {len(self.values)} draws, {self.n_divergent} divergent>"

    @property
    def values(self) -> Array:
        """Parameters by draw, with the chains joined."""
        return self.chains.reshape(-1, self.chains.shape[-1])

    def samples(self) -> pd.DataFrame:
        """Return the quantities by draw."""
        return pd.DataFrame({name: values.ravel() for name, values in self.quantities.items()})

    def mixing(self) -> pd.DataFrame:
        """Return split R-hat and effective sample size of each quantity and sampled parameter."""
        tools = require_numpyro().diagnostics
        draws = self.quantities | dict(
            zip(self.fit.names, np.moveaxis(self.chains, 2, 0), strict=True)
        )
        rows = {
            name: (float(tools.split_gelman_rubin(x)), float(tools.effective_sample_size(x)))
            for name, x in draws.items()
            if np.ptp(x) > 1e-9 * np.abs(x).max()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess"])

    @property
    def converged(self) -> bool:
        """Whether no draw diverged, every R-hat is below 1.05 and every effective size over 100."""
        table = self.mixing()
        mixed = (table["r_hat"] < LARGEST_R_HAT) & (table["ess"] > FEWEST_EFFECTIVE)
        return bool(len(table) and mixed.all() and not self.n_divergent)


def mcmc(
    base: Fit,
    n_draws: int = 500,
    *,
    n_chains: int = 4,
    n_warmup: int = 300,
    seed: int = 1,
    basis: Basis | None = None,
) -> Posterior:
    """Draw `n_draws` from each chain by NUTS (Hoffman and Gelman 2014). Needs the `mcmc` extra.

    The objective's penalties act as priors. Beyond them, priors are flat between each parameter's
    bounds, on the scale on which it is estimated. Parameters on a bound or undetermined are held,
    as the delta method holds them. Chains start scattered about the fit, and explore its optimum:
    they will seldom cross to another.
    """
    objective = base.traceable()  # which refuses a fit with random effects
    check_count("n_mcmc", n_draws, least=4)
    check_count("n_chains", n_chains, least=1)
    check_count("n_warmup", n_warmup, least=10)
    if n_draws * n_chains * base.n_parameters > MAX_VALUES:
        raise InputError(f"Draws × chains × parameters may be at most {MAX_VALUES:,}.")
    infer = require_numpyro().infer
    import jax
    import jax.numpy as jnp

    held = [*base.on_bounds, *base.undetermined]
    free = np.flatnonzero(~np.isin(base.names, held))
    if not len(free):
        raise InputError("This fit has no parameter to sample.")
    lower, width = base.bounds[0][free], (base.bounds[1] - base.bounds[0])[free]
    share = (base.values[free] - lower) / width

    # The sampler works on logits, whitened by the curvature at the optimum.
    slope = width * share * (1 - share)
    hessian = base._model.hessian(base._vector, base._places[free])
    curvature, directions = np.linalg.eigh(hessian * np.outer(slope, slope))
    root = directions / np.sqrt(np.maximum(curvature, 0) + 0.5)

    def logits(z: Any) -> Any:
        return logit(share) + z @ root.T

    def parameters(z: Any) -> Any:
        return jnp.asarray(base.values).at[free].set(lower + width * jax.nn.sigmoid(logits(z)))

    def potential(z: Any) -> Any:
        stretch = jax.nn.log_sigmoid(logits(z)) + jax.nn.log_sigmoid(-logits(z))
        return objective(parameters(z)) - stretch.sum()

    kernel = infer.NUTS(potential_fn=potential, target_accept_prob=0.9)
    options = {"num_warmup": n_warmup, "num_samples": n_draws, "progress_bar": False}

    def chain(key: Any) -> tuple[Any, Any]:
        first, rest = jax.random.split(key)
        sampler = infer.MCMC(kernel, **options)
        sampler.run(rest, init_params=jax.random.normal(first, (len(free),)))
        return jax.vmap(parameters)(sampler.get_samples()), sampler.get_extra_fields()["diverging"]

    keys = jax.random.split(jax.random.PRNGKey(seed), n_chains)
    chains, diverging = map(np.asarray, jax.lax.map(chain, keys))
    basis = basis or default_basis(base)
    table = pd.DataFrame([headline(base.state_at(x), basis) for own in chains for x in own])
    quantities = {str(name): table[name].to_numpy().reshape(n_chains, n_draws) for name in table}
    return Posterior(base, chains, quantities, held, int(diverging.sum()))
