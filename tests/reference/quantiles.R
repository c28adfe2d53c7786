# Writes quantiles.csv: quantiles with Woodruff's intervals, ratios and proportions of several
# labels, by survey 4.1. Run it after alone.R: Rscript tests/reference/quantiles.R
suppressMessages(library(survey))
read <- function(name) read.csv(file.path("tests/files/alone", paste0(name, ".csv.gz")))
designs <- list(
  stratified = svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = read("apistrat")),
  clustered = svydesign(~dnum, weights = ~pw, data = read("apiclus1")),
  gaps = svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = read("gaps")),
  bootstrap = svrepdesign(data = read("bootstrap"), weights = ~pw, repweights = "rep[0-9]+",
                          type = "bootstrap", mse = TRUE)
)
totals <- c(6194, 3914069)
for (name in c("stratified", "bootstrap")) {
  designs[[paste(name, "greg")]] <- calibrate(designs[[name]], ~api99, totals, compress = FALSE)
  designs[[paste(name, "raking")]] <- calibrate(designs[[name]], ~api99, totals, calfun = "raking",
                                                epsilon = 1e-12, compress = FALSE)
}
rows <- NULL
add <- function(design, target, domain, figures, level = NA) {
  figures <- c(unname(figures), NA, NA)
  rows <<- rbind(rows, data.frame(design, target, domain, level, estimate = figures[1],
                                  se = figures[2], ci_low = figures[3], ci_high = figures[4]))
}
for (name in names(designs)) for (domain in c("No", "Yes", NA)) {
  part <- if (is.na(domain)) designs[[name]] else subset(designs[[name]], awards %in% domain)
  prefix <- if (is.na(domain)) "" else "domain_"
  for (level in c(q25 = 25, median = 50, q80 = 80)) {
    found <- svyquantile(~api00, part, level / 100, qrule = "math", na.rm = TRUE)[[1]]
    target <- paste0(prefix, if (level == 50) "median" else paste0("q", level))
    add(name, target, domain, found[c(1, 4, 2, 3)])
  }
  found <- svyratio(~api00, ~api99, part, na.rm = TRUE)
  add(name, paste0(prefix, "ratio"), domain, c(coef(found), SE(found)))
  found <- svymean(~stype, part)
  for (place in 1:3) {
    add(name, paste0(prefix, "mean"), domain, c(coef(found)[place], SE(found)[place]),
        c("E", "H", "M")[place])
  }
}
write.csv(rows, "tests/reference/quantiles.csv", row.names = FALSE)
