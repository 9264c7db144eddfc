# One timed fit by an R peer: `Rscript peers.R NAME FILE` prints elapsed seconds, processor seconds and log-likelihood.
arguments <- commandArgs(trailingOnly = TRUE)
records <- read.csv(arguments[2])

if (arguments[1] == "msm") {
  library(msm)
  n <- nrow(records)
  visits <- data.frame(
    id = rep(seq_len(n), each = 2),
    time = c(rbind(0, records$interval)),
    state = c(rbind(records$before, records$after)) + 1,
    x = rep(records$x, each = 2),
    z = rep(records$z, each = 2)
  )
  allowed <- matrix(0, 6, 6)
  allowed[cbind(1:5, 2:6)] <- 1
  repeats <- 1
  # Without fnscale its first step overflows, and at the default reltol it stops short of the peak.
  run <- function() msm(state ~ time, id, data = visits, qmatrix = allowed, gen.inits = TRUE, covariates = ~ x + z,
                        control = list(fnscale = n, reltol = 1e-12, maxit = 1000))
} else {
  library(survival)
  records$lower[records$lower == 0] <- NA
  records$upper[is.infinite(records$upper)] <- NA
  repeats <- 5
  run <- function() survreg(Surv(lower, upper, type = "interval2") ~ x + y + z, records, dist = "weibull")
}

elapsed <- processor <- numeric(repeats)
for (i in seq_len(repeats)) {
  taken <- system.time(fit <- run())
  elapsed[i] <- taken[["elapsed"]]
  processor[i] <- taken[["user.self"]] + taken[["sys.self"]]
}
cat(sprintf("%.4f %.4f %.8f\n", median(elapsed), median(processor), logLik(fit)))
