# Writes the small files that only R or haven can: Rscript make.R
towns <- data.frame(
  id = c("007", "012", "100", "101"),
  town = c("Łódź", "Malmö", "NA", "None"),
  size = c(1L, 2L, NA, 2L),
  y = c(1.5, NA, -3.25, 1234.5)
)
haven::write_sas(towns, "towns.sas7bdat")
saveRDS(transform(towns, town = factor(town)), "towns.rds")
save(towns, file = "towns.RData")
