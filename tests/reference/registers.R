# Writes registers.csv: Rscript tests/reference/registers.R
# Categories, proportions, differences and small areas, on the schools' stratified sample.
suppressMessages({library(survey); library(nlme)})
frame <- read.csv("sample_data/schools.csv", colClasses = c(cds = "character"))
listed <- read.csv("sample_data/schools_sample.csv", colClasses = c(cds = "character"))
frame$stratum_size <- ave(frame$api99, frame$stype, FUN = length)
frame$size <- nrow(frame)
frame$band <- cut(frame$meals, c(-1, 20, 50, 80, 100), c("a", "b", "c", "d"))
sample <- frame[frame$cds %in% listed$cds, ]
design <- svydesign(~1, strata = ~stype, fpc = ~stratum_size, data = sample)
simple <- svydesign(~1, fpc = ~size, data = sample)
row <- function(case, estimate, se = NA, low = NA, high = NA) {
  data.frame(case, estimate = as.vector(estimate), se = as.vector(se), ci_low = low, ci_high = high)
}
means <- function(case, design) {
  by <- svyby(~api00, ~awards, design, svymean)
  whole <- svymean(~api00, design)
  row(case, c(coef(by), coef(whole)), c(SE(by), SE(whole)))
}
calibrated <- calibrate(design, ~api99 + band, colSums(model.matrix(~api99 + band, frame)))
proportions <- lapply(c("E", "H", "M"), function(type) {
  found <- svyciprop(~I(awards == "Yes"), subset(simple, stype == type), method = "beta")
  row("proportion", coef(found), SE(found), confint(found)[1], confint(found)[2])
})
contrasts <- function(case, design) {
  found <- list(
    svycontrast(svyratio(~I(api00 * (awards == "No")) + I(api00 * (awards == "Yes")),
                         ~I(1 * (awards == "No")) + I(1 * (awards == "Yes")), design, covmat = TRUE),
                c(1, 0, 0, -1)),
    svycontrast(svymean(~awards, design), c(1, -1)),
    svycontrast(svytotal(~I(api00 * (awards == "No")) + I(api00 * (awards == "Yes")), design), c(1, -1))
  )
  row(case, sapply(found, coef), sapply(found, SE))
}

fit <- lme(api00 ~ api99 + stype, random = ~1 | cname, data = sample, method = "REML",
           control = lmeControl(tolerance = 1e-12, msTol = 1e-14, niterEM = 500))
effects <- ranef(fit)[frame$cname, 1]
effects <- ifelse(frame$cname %in% sample$cname, effects, 0)
predicted <- ifelse(frame$cds %in% listed$cds, frame$api00, predict(fit, frame, level = 0) + effects)
counties <- sort(unique(frame$cname), method = "radix")

write.csv(rbind(
  means("calibrated", calibrated),
  means("post-stratified", postStratify(design, ~band, table(band = frame$band))),
  do.call(rbind, proportions),
  contrasts("direct differences", design),
  contrasts("greg differences", calibrated),
  row("eblup", tapply(predicted, frame$cname, mean)[counties])
), "tests/reference/registers.csv", row.names = FALSE)
