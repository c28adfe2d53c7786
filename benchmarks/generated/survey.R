# R's answers to the generated cases. Rscript survey.R FOLDER reads cases.R and a file for each
# case there, and writes answers.csv. A figure that R refuses or cannot give is left out.
suppressMessages(library(survey))
# Raking needs it, and would otherwise count as refused.
invisible(loadNamespace("MASS"))
options(warn = -1, survey.lonely.psu = "adjust")
folder <- commandArgs(trailingOnly = TRUE)[1]
output <- file(file.path(folder, "answers.csv"), "w")
writeLines("case,estimator,target,domain,estimate,se,df,ci_low,ci_high", output)
attempt <- function(work) tryCatch(work, error = function(problem) NULL)
# Where raking does not converge in a replicate, calibrate only warns, and goes on with any weights.
converged <- function(work) attempt(withCallingHandlers(work, warning = function(problem) {
  if (grepl("converge", conditionMessage(problem))) stop(problem$message)
}))

replicated <- function(d, ..., combined) {
  names <- grep("^rep[0-9]+$", names(d), ignore.case = TRUE, value = TRUE)
  names <- names[order(as.integer(substring(names, 4)))]
  svrepdesign(data = d, weights = ~w, repweights = as.matrix(d[names]),
              combined.weights = combined, mse = TRUE, ...)
}

figures <- function(case, estimator, design, y, domain, quantiles) {
  put <- function(target, label, numbers) {
    if (is.null(numbers)) return()
    cells <- sprintf("%.10g", c(as.numeric(numbers), NA, NA, NA)[1:5])
    writeLines(paste(c(case, estimator, target, label, cells), collapse = ","), output)
  }
  pair <- function(found) c(coef(found), SE(found))
  d <- design$variables
  labels <- if (is.na(domain)) NULL else sort(unique(na.omit(d[[domain]][d$w > 0])))
  for (label in c(as.list(labels), NA)) {
    whole <- is.na(label)
    inside <- if (whole) rep(TRUE, nrow(d)) else d[[domain]] %in% label
    name <- function(target) if (whole) target else paste0("domain_", target)
    put_own <- function(target, work) put(name(target), if (whole) "" else label, attempt(work))
    part <- design[inside & !is.na(d[[y]]), ]
    both <- design[inside & !is.na(d[[y]]) & !is.na(d$z), ]
    formula <- reformulate(y)
    put_own("mean", {
      ends <- if (whole && !quantiles && !anyNA(d[[y]])) {
        attempt(attr(svyciprop(formula, design[d$w > 0, ], method = "beta"), "ci"))
      }
      c(pair(svymean(formula, part, na.rm = TRUE)), degf(part), ends)
    })
    put_own("total", pair(svytotal(formula, part, na.rm = TRUE)))
    put_own("ratio", c(pair(svyratio(formula, ~z, both, na.rm = TRUE)), degf(both)))
    if (quantiles) put_own("median", {
      found <- svyquantile(formula, part, 0.5, qrule = "math", na.rm = TRUE)[[1]]
      c(found[c(1, 4)], degf(part))
    })
    if (!whole) put_own("share", {
      design$variables$member <- ifelse(is.na(d[[domain]]), NA, 1 * inside)
      pair(svymean(~member, design, na.rm = TRUE))
    })
  }
}

run <- function(case, y, domain, quantiles, stated) {
  d <- read.csv(file.path(folder, paste0(case, ".csv")), na.strings = "")
  made <- attempt(stated(d))
  if (is.null(made)) return()
  figures(case, "direct", made$design, y, domain, quantiles)
  if (is.null(made$model)) return()
  for (estimator in c("greg", "raking")) {
    calibrated <- converged(calibrate(
      made$design, made$model, made$totals, compress = FALSE, epsilon = 1e-11, maxit = 200,
      calfun = if (estimator == "greg") "linear" else "raking"
    ))
    if (!is.null(calibrated)) figures(case, estimator, calibrated, y, domain, quantiles)
  }
}

invisible(capture.output(source(file.path(folder, "cases.R"))))
close(output)
