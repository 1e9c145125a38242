# Fits Poisson Lee-Carter with gnm to a CSV of year, age, deaths and exposure. Prints the median seconds, and the deviance.
suppressMessages(library(gnm))
cells <- read.csv(commandArgs(trailingOnly = TRUE)[1])
cells <- transform(cells[cells$age %in% 55:89, ], age = factor(age), year = factor(year))
set.seed(1)
fit <- function() {
  gnm(deaths ~ -1 + offset(log(exposure)) + Mult(age, year), eliminate = age, family = poisson, data = cells, verbose = FALSE)
}
deviance <- fit()$deviance
cat(median(replicate(7, system.time(fit())[["elapsed"]])), format(deviance, digits = 12), "\n")
