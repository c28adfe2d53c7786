# Writes clusters.csv, with the samples in cluster_samples.csv: Rscript tests/reference/clusters.R
suppressMessages(library(survey))
data(api)
# A stratified two-stage sample: districts by size, 12 of each kind, and up to 4 schools of each.
set.seed(1)
apipop$schools <- ave(apipop$api99, apipop$dnum, FUN = length)
apipop$kind <- cut(apipop$schools, c(0, 3, 12, Inf), c("small", "medium", "large"))
districts <- lapply(split(apipop$dnum, apipop$kind), unique)
apipop$districts <- lengths(districts)[apipop$kind]
drawn <- apipop[apipop$dnum %in% unlist(lapply(districts, sample, 12)), ]
drawn <- drawn[ave(runif(nrow(drawn)), drawn$dnum, FUN = rank) <= 4, ]
stratified <- svydesign(~dnum + snum, strata = ~kind, fpc = ~districts + schools, data = drawn)
drawn$pw <- weights(stratified)

options(survey.lonely.psu = "adjust")
alone <- apistrat[apistrat$stype != "H" | !duplicated(apistrat$stype), ]
designs <- list(
  apiclus1 = svydesign(~dnum, weights = ~pw, fpc = ~fpc, data = apiclus1),
  apiclus1_unweighted = svydesign(~dnum, fpc = ~fpc, data = apiclus1),
  apiclus2 = svydesign(~dnum + snum, fpc = ~fpc1 + fpc2, data = apiclus2),
  apiclus2_replacement = svydesign(~dnum, weights = ~pw, data = apiclus2),
  stratified = stratified,
  lonely = svydesign(~1, strata = ~stype, fpc = ~fpc, data = alone)
)
rows <- list()
for (name in names(designs)) {
  design <- designs[[name]]
  means <- function(design) list(svyby(~api00, ~awards, design, svymean), svymean(~api00, design))
  found <- list(
    direct = means(design),
    greg = means(calibrate(design, ~api99, c(nrow(apipop), sum(apipop$api99)))),
    horvitz_thompson = list(svyby(~api00, ~awards, design, svytotal), svytotal(~api00, design))
  )
  for (estimator in names(found)) rows[[length(rows) + 1]] <- data.frame(
    design = name, estimator, estimate = unname(unlist(lapply(found[[estimator]], coef))),
    se = unname(unlist(lapply(found[[estimator]], SE))), df = degf(design))
}
write.csv(do.call(rbind, rows), "tests/reference/clusters.csv", row.names = FALSE)
samples <- list(apiclus1 = apiclus1, stratified = drawn, lonely = alone)
listed <- lapply(names(samples), function(name) cbind(sample = name, samples[[name]][c("cds", "pw")]))
write.csv(do.call(rbind, listed), "tests/reference/cluster_samples.csv", row.names = FALSE, quote = FALSE)
