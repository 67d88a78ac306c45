# Time the TMB model. Run by tmb_peer.py, in a folder that holds croaker.cpp and inputs.R.
suppressMessages(library(TMB))
source("inputs.R")  # data, start, lower, upper, ours, repeats, replicates, with_plain
cpu <- function(work) sum(system.time(work)[c(1, 2, 4, 5)], na.rm = TRUE)
say <- function(name, values) cat("RESULT", name, format(values, digits = 15), "\n")

if (!file.exists(dynlib("croaker"))) {
  say("compile", cpu(compile("croaker.cpp", "-O3", framework = "TMBad")))
}
dyn.load(dynlib("croaker"))
search <- function(model, from, scale, control) {
  nlminb(from, model$fn, model$gr, scale = scale, lower = lower, upper = upper,
         control = c(list(iter.max = 1e4, eval.max = 2e4), control))
}
steepest <- function(model, at) max(abs(model$gr(at))[at > lower & at < upper])

# nlminb is run as it comes; with each parameter scaled by its curvature, which is much quicker;
# and scaled with tolerances tight enough to pass the library's test of convergence.
# The plain refits take seconds each, so only the first twenty are run.
by_curvature <- function(model, at) sqrt(pmax(abs(diag(model$he(at))), 1))
ways <- list(
  scaled = list(scale = by_curvature),
  strict = list(scale = by_curvature, control = list(rel.tol = 1e-15, sing.tol = 1e-20, x.tol = 0)),
  plain = list(scale = function(model, at) 1)
)
for (way in setdiff(names(ways), if (!with_plain) "plain")) {
  control <- ways[[way]]$control
  report <- function(name, values) say(paste(way, name, sep = "_"), values)
  report("fit", replicate(repeats, cpu({
    model <<- MakeADFun(data, start, DLL = "croaker", silent = TRUE)
    best <<- search(model, model$par, ways[[way]]$scale(model, model$par), control)
    errors <<- suppressWarnings(sdreport(model, best$par))
  })))
  report("objective", best$objective)
  report("gradient", steepest(model, best$par))
  say("objective_at_ours", model$fn(ours))

  scale <- ways[[way]]$scale(model, ours)
  report("refits", cpu({
    refits <- sapply(head(replicates, if (way == "plain") 20 else Inf), function(drawn) {
      model$env$data[names(drawn)] <- drawn
      found <- search(model, ours, scale, control)
      c(found$objective, steepest(model, found$par))
    })
  }))
  report("objectives", refits[1, ])
  report("gradients", refits[2, ])
}
