# Seconds per sample for R's loops. Arguments: a CSV of domain, x and y; n; the number of samples.
arguments <- commandArgs(trailingOnly = TRUE)
population <- read.csv(arguments[1])
size <- as.integer(arguments[2])
samples <- as.integer(arguments[3])
total <- nrow(population)
population$total <- total

per_sample <- function(name, work) {
  set.seed(1)
  work(sample(total, size))
  seconds <- system.time(for (i in seq_len(samples)) work(sample(total, size)))[["elapsed"]]
  cat(name, seconds / samples, "\n")
}

if (suppressMessages(require(mclust, quietly = TRUE))) {
  per_sample("mclust", function(units) {
    known <- rep(NA, total)
    known[units] <- population$domain[units]
    MclustSSC(population$x, known, modelNames = "V", verbose = FALSE,
              control = emControl(itmax = 10))
  })
}

if (suppressMessages(require(survey, quietly = TRUE))) {
  per_sample("survey", function(units) {
    design <- svydesign(~1, fpc = ~total, data = population[units, ])
    svyby(~y, ~domain, calibrate(design, ~x, c(total, sum(population$x))), svymean)
  })
}
