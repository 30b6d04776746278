# Runs the package ocd for bench/monitor.py: Rscript monitor.R METHOD IN OUT SEQUENCES ROWS RUNS LIMIT...
# IN holds the runs, row after row. Each stops at the first row where a statistic reaches its limit.
# OUT gets the statistics of each row, with NaN after a stop. It prints the version, then the CPU seconds.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(ocd))
shape <- as.integer(arguments[4:6])
limits <- as.numeric(arguments[-(1:6)])
x <- array(readBin(arguments[2], "double", prod(shape)), shape)
found <- array(NaN, c(length(limits), shape[2:3]))

sink(stderr())
spent <- system.time(for (run in seq_len(shape[3])) {
  detector <- ChangepointDetector(shape[1], arguments[1], thresh = limits)  # mean 0 and sd 1
  for (row in seq_len(shape[2])) {
    detector <- getData(detector, x[, row, run])
    found[, row, run] <- statistics(detector)
    if (status(detector) != "monitoring") break
  }
})
sink()
writeBin(as.vector(found), arguments[3])
cat(format(packageVersion("ocd")), spent[["user.self"]] + spent[["sys.self"]], "\n")
