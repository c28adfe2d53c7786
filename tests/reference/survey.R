# Writes survey.csv, the figures of R's survey package: Rscript tests/reference/survey.R
suppressMessages(library(survey))
frame <- read.csv("sample_data/schools.csv", colClasses = c(cds = "character"))
listed <- read.csv("sample_data/schools_sample.csv", colClasses = c(cds = "character"))
frame$stratum_size <- ave(frame$api99, frame$stype, FUN = length)
frame$size <- nrow(frame)
designs <- list(
  srs = svydesign(~1, fpc = ~size, data = frame[seq(7, nrow(frame), by = 50), ]),
  stratified = svydesign(~1, strata = ~stype, fpc = ~stratum_size,
                         data = frame[frame$cds %in% listed$cds, ])
)

figures <- function(design) {
  results <- list(
    domain_mean = svyby(~api00, ~awards, design, svymean),
    domain_share = svymean(~awards, design),
    domain_total = svyby(~api00, ~awards, design, svytotal),
    mean = svymean(~api00, design),
    total = svytotal(~api00, design)
  )
  do.call(rbind, lapply(names(results), function(target) data.frame(
    target, estimate = unname(coef(results[[target]])), se = as.vector(SE(results[[target]]))
  )))
}

rows <- list()
for (name in names(designs)) {
  for (x in list("api99", c("api99", "meals"))) {
    totals <- c(nrow(frame), unname(colSums(frame[x])))
    weighted <- list(direct = designs[[name]],
                     greg = calibrate(designs[[name]], reformulate(x), totals))
    for (estimator in names(weighted)) {
      keys <- data.frame(design = name, x = paste(x, collapse = " "), estimator)
      rows[[length(rows) + 1]] <- cbind(keys, figures(weighted[[estimator]]))
    }
  }
  ratio <- predict(svyratio(~api00, ~api99, designs[[name]]), total = sum(frame$api99))
  rows[[length(rows) + 1]] <- data.frame(design = name, x = "api99", estimator = "ratio",
                                         target = "total", estimate = c(ratio$total), se = c(ratio$se))
}
write.csv(cbind(do.call(rbind, rows), survey = as.character(packageVersion("survey"))),
          "tests/reference/survey.csv", row.names = FALSE)
