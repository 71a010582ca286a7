# Time actuar's ruin() on a mixture of exponentials, set-up included.
# Arguments: the number of phases. Prints the best time in seconds, then 1,000 probabilities.
suppressMessages(library(actuar))
n <- as.integer(commandArgs(TRUE)[1])
rates <- seq(1, 3, length.out = n)
u <- seq(0, 100, length.out = 1000)
task <- function() {
  psi <- ruin(claims = "phase-type", par.claims = list(prob = rep(1 / n, n), rates = diag(-rates)),
              wait = "exponential", par.wait = list(rate = 1), premium.rate = 1.2 * mean(1 / rates))
  psi(u)
}
times <- replicate(15, { start <- Sys.time(); task(); as.numeric(Sys.time() - start, units = "secs") })
cat(format(c(min(times), task()), digits = 17), sep = "\n")
