# Runs one R peer for bench/segmenters.py, which describes the arguments and the output.
arguments <- commandArgs(trailingOnly = TRUE)

# Each peer returns its changes, as sequence × positions + position, both from 0.
peers <- list(
  # The setting is gamma, and 1 to winsorise. Each chromosome is one arm, as it is for the other methods.
  multipcf = function(chromosome, x, setting) {
    arms <- rep("p", nrow(x))
    data <- data.frame(chromosome, seq_len(nrow(x)), x)
    if (setting[2]) data <- copynumber::winsorize(data, arms = arms, verbose = FALSE)
    found <- copynumber::multipcf(data, arms = arms, gamma = setting[1], verbose = FALSE)
    outer(found$start.pos[duplicated(found$chrom)] - 1, nrow(x) * (seq_len(ncol(x)) - 1), "+")
  },
  # It has no settings here, and takes one chromosome.
  cghseg = function(chromosome, x, setting) {
    library(cghseg)
    fit <- suppressMessages(multiseg(new("CGHdata", Y = as.data.frame(x)), new("CGHoptions")))
    unlist(Map(function(own, j) own$begin[-1] - 1 + nrow(x) * (j - 1), fit@mu, seq_len(ncol(x))))
  }
)

settings <- lapply(strsplit(strsplit(arguments[2], ";")[[1]], ","), as.numeric)
for (file in arguments[-(1:2)]) {
  table <- as.matrix(read.table(file))
  for (setting in settings) {
    cells <- peers[[arguments[1]]](table[, 1], table[, -1], setting)
    cat("changes", format(cells, scientific = FALSE), "\n")
  }
}
