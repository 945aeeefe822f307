# Writes model_matrix_expected.txt: seeded random formulas, each with the columns that R gives for model_matrix_data.csv.
# A column is stored as its sum, weighted by the roots of the row numbers. Run it in this folder.
set.seed(1)
n <- 36
data <- data.frame(y = round(rexp(n) + 1, 2), x = round(rexp(n) + 0.1, 2), z = round(rnorm(n), 2), k = sample(c(2, 9, 10), n, TRUE),
                   a = sample(c("p", "q", "r"), n, TRUE), b = sample(c("u", "v"), n, TRUE))
data$y[5] <- NA
write.csv(data, "model_matrix_data.csv", row.names = FALSE, quote = FALSE)

pick <- function(options) options[[sample.int(length(options), 1)]]
arithmetic <- function(depth) {
  if (depth == 0) return(pick(c("x", "z", "k", "2", "1.5e-1")))
  sprintf(pick(c("%s + %s", "%s - %s", "%s * %s", "-%s^2 + %s", "(%s) / (1 + abs(%s))", "%s * 2^-abs(%s)", "(%s > 1) * %s")),
          arithmetic(depth - 1), arithmetic(depth - 1))
}
variable <- function() {
  if (runif(1) < 0.5) return(pick(c("x", "z", "k", "a", "b")))
  pick(c("log(x)", "log10(x)", "log2(k)", "log1p(x)", "exp(z)", "sqrt(x)", "abs(z)", "scale(z)", "scale(log(x))", "factor(k)",
         "as.factor(a)", "I(z > 0)", 'I(a != "p" & !x <= 1 | k == 9)', sprintf("I(x + %s)", arithmetic(2))))
}
term <- function(depth) {
  if (depth == 0 || runif(1) < 0.25) return(variable())
  sprintf(pick(c("%s:%s", "%s * %s", "%s/%s", "%s %%in%% %s", "(%s + %s)", "(%s + %s)^2", "(%s + %s + b)^3")),
          term(depth - 1), term(depth - 1))
}
lines <- character()
while (length(lines) < 300) {
  right <- paste(c(replicate(sample(2, 1), term(2)), if (runif(1) < 0.05) "."), collapse = " + ")
  text <- paste(pick(c("y", "y", "log(y)", "y / 2 - 1")), "~", right, pick(c("", "", "", "- 1", paste("-", term(1)))))
  frame <- model.frame(as.formula(text), data)
  x <- model.matrix(terms(frame), frame)
  if (ncol(x) == 0 || ncol(x) > 20 || qr(x)$rank < ncol(x)) next
  sums <- colSums(cbind(model.response(frame), x) * sqrt(seq_len(nrow(x))))
  lines <- c(lines, paste0(trimws(text), "\t", paste(sprintf("%.10g", sums), collapse = " ")))
}
writeLines(lines, "model_matrix_expected.txt")
