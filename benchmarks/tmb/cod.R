# Time the state-space model. Run by tmb_peer.py, in a folder that holds cod.cpp and inputs.R.
suppressMessages(library(TMB))
source("inputs.R")  # data, start, repeats
cpu <- function(work) sum(system.time(work)[c(1, 2, 4, 5)], na.rm = TRUE)
say <- function(name, values) cat("RESULT", name, format(values, digits = 15), "\n")

if (!file.exists(dynlib("cod"))) say("compile", cpu(compile("cod.cpp", "-O3", framework = "TMBad")))
dyn.load(dynlib("cod"))
say("fit", replicate(repeats, cpu({
  model <- MakeADFun(data, start, random = c("log_n", "log_f"), DLL = "cod", silent = TRUE)
  best <<- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 1e3, eval.max = 2e3))
  errors <<- sdreport(model, best$par, getReportCovariance = FALSE)
})))
say("objective", best$objective)
say("log_ssb_se", errors$sd[names(errors$value) == "log_ssb"])
