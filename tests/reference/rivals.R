# Writes rivals.csv and election.csv: Rscript tests/reference/rivals.R
# The election data are those of the R package survey (GPL 2 or 3): US counties in 2004.
suppressMessages({library(survey); library(nnet)})
data(election)
election$winner <- ifelse(election$Bush > election$Kerry, "Bush", "Kerry")
election$sampled <- as.integer(rownames(election) %in% rownames(election_pps))
write.csv(election[c("Bush", "votes", "winner", "sampled")], "tests/reference/election.csv",
          row.names = FALSE, quote = FALSE)

# Every 25th school, with made-up unequal probabilities. Each estimate is a total, or a constant
# and the total of a residual, so svytotal gives its variance under Poisson sampling.
frame <- read.csv("sample_data/schools.csv")
sample <- frame[seq(7, nrow(frame), by = 25), ]
sample$pi <- (0.5 + sample$meals / 100) / 25
design <- svydesign(~1, probs = ~pi, data = sample, pps = poisson_sampling(sample$pi))
members <- class.ind(sample$stype)
totals <- function(estimator, constants, values) {
  found <- svytotal(values, design)
  data.frame(estimator, target = rep(c("domain_share", "domain_total", "total"), c(3, 3, 1)),
             estimate = unname(constants + coef(found)), se = unname(SE(found)))
}
columns <- function(sizes, sums) cbind(sizes / nrow(frame), sums, rowSums(sums))

scaled <- function(data) transform(data, api99 = api99 / 100, meals = meals / 10)
logit <- multinom(stype ~ api99 + meals, scaled(sample), weights = 1 / pi, reltol = 1e-16,
                  maxit = 1000, trace = FALSE)
lines <- lapply(split(sample, sample$stype), function(own) {
  lm(api00 ~ api99 + meals, own, weights = 1 / pi)
})
predicted <- function(data) {
  chances <- predict(logit, scaled(data), "probs")
  columns(chances, chances * sapply(lines, predict, data))
}
observed <- columns(members, members * sample$api00)
colnames(observed) <- paste0("v", 1:7)
rows <- rbind(totals("horvitz_thompson", 0, observed),
              totals("logistic_greg", colSums(predicted(frame)), observed - predicted(sample)))
write.csv(cbind(rows, survey = as.character(packageVersion("survey"))),
          "tests/reference/rivals.csv", row.names = FALSE)
