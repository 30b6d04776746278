# Times one R peer for bench/peers.py. The arguments and the output are those of call.py.
# R names the last position before a change, from 1, which is the first one after it, from 0.
arguments <- commandArgs(trailingOnly = TRUE)
positions <- as.integer(arguments[3])
sequences <- as.integer(arguments[4])
x <- matrix(readBin(arguments[2], "double", positions * sequences), positions)

# For the region methods the output is the abnormal positions, from 0.
covered <- function(regions) unlist(Map(seq, regions$start, regions$end)) - 1

peers <- list(
  bard = list("anomaly", function() {
    filtered <- bard(x, k_N = 10, p_N = 0.1, k_A = 15, p_A = 0.3, pi_N = 0.8, paffected = 0.04,
                     lower = 0.3, upper = 0.7, h = 0.1, alpha = 1e-4)
    covered(collective_anomalies(sampler(filtered, gamma = 1 / 3, num_draws = 1000)))
  }),
  pass = list("anomaly", function() covered(collective_anomalies(pass(x, lambda = 21, max_seg_len = 100)))),
  bcp = list("bcp", function() which(bcp(x[, 1], burnin = 50, mcmc = 500)$posterior.prob > 0.5)),
  cbs = list("DNAcopy", function() {
    found <- segment(CNA(x, rep(1, positions), seq_len(positions)), verbose = 0)$output
    cells <- (match(found$ID, unique(found$ID)) - 1) * positions + found$loc.end
    cells[found$loc.end < positions]
  }),
  bai_perron = list("strucchange", function() na.omit(breakpoints(x[, 1] ~ 1, h = 50)$breakpoints))
)

package <- peers[[arguments[1]]][[1]]
suppressMessages(library(package, character.only = TRUE))
cat(package, " ", format(packageVersion(package)), "\n", sep = "")
flush(stdout())
set.seed(0)
sink(stderr())
seconds <- system.time(cells <- peers[[arguments[1]]][[2]]())[["elapsed"]]
sink()
cat(seconds, "\n", sep = "")
cat(format(cells, scientific = FALSE), "\n")
