# Writes alone.csv, and the samples in tests/files/alone: Rscript tests/reference/alone.R
suppressMessages(library(survey))
data(api)
data(nhanes)
data(scd)
options(survey.replicates.mse = TRUE)
keep <- function(data, name) {
  file <- gzfile(file.path("tests/files/alone", paste0(name, ".csv.gz")), "w")
  write.csv(data, file, row.names = FALSE, na = "")
  close(file)
}
schools <- c("snum", "dnum", "stype", "api00", "api99", "meals", "awards", "sch.wide", "avg.ed", "pw")
keep(apisrs[c(schools, "fpc")], "apisrs")
keep(apistrat[c(schools, "fpc")], "apistrat")
keep(apiclus1[c(schools, "fpc")], "apiclus1")
keep(apiclus2[c(schools, "fpc1", "fpc2")], "apiclus2")

# The domain is blank in other rows than y is.
gaps <- transform(apistrat, api00 = ifelse(snum %% 7 == 0, NA, api00))
gaps$awards[gaps$snum %% 11 == 0] <- NA
keep(gaps[c(schools, "fpc")], "gaps")
zeros <- transform(gaps, pw = pw * (snum %% 17 > 0))
keep(zeros[c(schools, "fpc")], "zeros")

stratified <- svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = apistrat)
clustered <- svydesign(~dnum, weights = ~pw, data = apiclus1)
designs <- list(
  srs = svydesign(~1, fpc = ~fpc, data = apisrs),
  stratified = stratified,
  no_fpc = svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat),
  clustered = clustered,
  one_stage = svydesign(~dnum, weights = ~pw, fpc = ~fpc, data = apiclus1),
  two_stages = svydesign(~dnum + snum, fpc = ~fpc1 + fpc2, data = apiclus2),
  gaps = svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = gaps),
  zeros = svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = zeros),
  nhanes = svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes)
)

# Two clusters in each of 12 strata, for balanced replication.
set.seed(1)
paired <- transform(apistrat, pair = snum %% 12, half = snum %/% 12 %% 2)
halves <- svydesign(~half, strata = ~pair, weights = ~pw, nest = TRUE, data = paired)
replicated <- list(
  jk1 = as.svrepdesign(clustered, type = "JK1"),
  jkn = as.svrepdesign(svydesign(~dnum, strata = ~stype, weights = ~pw, nest = TRUE, data = apiclus1), type = "JKn"),
  brr = as.svrepdesign(halves, type = "BRR"),
  fay = as.svrepdesign(halves, type = "Fay", fay.rho = 0.3),
  bootstrap = as.svrepdesign(designs$no_fpc, type = "subbootstrap", replicates = 30)
)
signs <- hadamard(19) * 2 - 1
rows <- seq_len(200) %% 19 + 2
factors <- 1 + (signs[rows, ] - signs[c(rows[-1], rows[1]), ]) / 2^1.5
replicated$sdr <- svrepdesign(
  data = apistrat, weights = ~pw, repweights = factors * apistrat$pw, type = "successive-difference"
)
for (name in names(replicated)) {
  weights <- as.data.frame(unclass(weights(replicated[[name]], "analysis")))
  names(weights) <- paste0("rep", seq_along(weights))
  keep(cbind(replicated[[name]]$variables[schools], weights), name)
}
cat("Scales of jkn:", replicated$jkn$rscales, "\n")
designs <- c(designs, replicated)

totals <- c(6194, sum(apipop$api99), 755, 1018, sum(apipop$sch.wide == "Yes"))
model <- ~api99 + stype + sch.wide
calibrated <- function(design, ...) calibrate(design, model, totals, epsilon = 1e-12, maxit = 200, ...)
for (name in c("two_stages", "gaps", "jk1", "fay")) {
  design <- designs[[name]]
  designs[[paste(name, "greg")]] <- calibrated(design)
  designs[[paste(name, "raking")]] <- calibrated(design, calfun = "raking")
}
designs[["clustered greg bounded"]] <- calibrated(clustered, bounds = c(0.55, 2))
designs[["clustered raking bounded"]] <- calibrated(clustered, bounds = c(0.55, 2), calfun = "raking")
designs[["clustered greg poststratified"]] <- postStratify(clustered, ~stype, xtabs(~stype, apipop))
designs[["clustered greg no_size"]] <- calibrate(clustered, ~api99 - 1, sum(apipop$api99))

found <- list()
for (name in names(designs)) {
  design <- designs[[name]]
  health <- name == "nhanes"
  y <- if (health) ~HI_CHOL else ~api00
  domain <- if (health) ~factor(race) else ~awards
  known <- subset(design, !is.na(if (health) race else awards))
  add <- function(target, result, effects = deff(result)) found[[length(found) + 1]] <<- data.frame(
    design = name, target, estimate = unname(coef(result)), se = as.vector(t(SE(result))),
    design_effect = as.vector(t(effects))
  )
  by <- function(statistic, ...) svyby(y, domain, known, statistic, na.rm = TRUE, ...)
  add("domain_mean", by(svymean, deff = TRUE))
  add("domain_share", svymean(domain, design, na.rm = TRUE, deff = TRUE))
  add("domain_total", by(svytotal, deff = TRUE))
  add("mean", svymean(y, design, na.rm = TRUE, deff = TRUE))
  add("total", svytotal(y, design, na.rm = TRUE, deff = TRUE))
  # The difference of the first two domains' means, as one of two ratios.
  values <- model.frame(y, design$variables, na.action = na.pass)[[1]]
  codes <- as.integer(as.factor(model.frame(domain, design$variables, na.action = na.pass)[[1]]))
  inside <- function(code) 1 * (codes %in% code & !is.na(values))
  parts <- cbind(a = inside(1), b = inside(2))
  parts <- cbind(parts, e = parts[, 1], d = parts[, 2])
  parts[, 1:2] <- parts[, 1:2] * ifelse(is.na(values), 0, values)
  if (inherits(design, "svyrep.design")) {
    gap <- function(weights, data) with(as.list(colSums(weights * parts)), a / e - b / d)
    add("difference", withReplicates(design, gap), NA)
  } else add("difference", svycontrast(svytotal(parts, design), quote(a / e - b / d)), NA)
}
write.csv(do.call(rbind, found), "tests/reference/alone.csv", row.names = FALSE, na = "")
print(predict(svyratio(~api00, ~api99, clustered), total = sum(apipop$api99)), digits = 12)
print(sapply(replicated, degf))
print(range(weights(designs[["clustered greg bounded"]]) / apiclus1$pw))
print(range(weights(designs[["clustered raking bounded"]]) / apiclus1$pw))
