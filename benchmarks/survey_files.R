# Prints the seconds that the domain means take, and the first one's standard error.
# Arguments: a file of doubles by column, the columns' names with commas between, and the design.
suppressMessages(library(survey))
arguments <- commandArgs(trailingOnly = TRUE)
names <- strsplit(arguments[2], ",")[[1]]
values <- readBin(arguments[1], "double", file.size(arguments[1]) / 8)
sample <- as.data.frame(matrix(values, ncol = length(names), dimnames = list(NULL, names)))
seconds <- system.time({
  design <- switch(arguments[3],
    units = svydesign(~1, strata = ~stratum, weights = ~weight, data = sample),
    clusters = svydesign(~cluster, strata = ~stratum, weights = ~weight, data = sample),
    replicates = svrepdesign(data = sample, weights = ~weight, repweights = "rep[0-9]+",
                             type = "bootstrap", mse = TRUE)
  )
  means <- svyby(~y, ~domain, design, svymean)
})[["elapsed"]]
cat(seconds, format(SE(means)[1], digits = 15), "\n")
