# Simulates small awkward studies and tests them with limma 3.54, edgeR 3.40, metafor and base R.
# Regenerates study_tests/: Rscript validation/references/study_tests.R
suppressMessages({
  library(edgeR)
  library(metafor)
})
set.seed(1)

save_table <- function(table, name) {
  file <- file.path("validation/references/study_tests", paste0(name, ".tsv.gz"))
  write.table(table, gzfile(file), sep = "\t", quote = FALSE, row.names = FALSE)
}

make_sheet <- function(pairs) {
  data.frame(
    case = rep(0:1, pairs),
    pair = paste0("p", rep(seq_len(pairs), each = 2)),
    batch = rep_len(c("a", "b", "b", "c", "c", "a", "a"), 2 * pairs),
    age = round(runif(2 * pairs, 30, 70), 1)
  )
}

make_values <- function(genes, sheet, digits = 6, sd = sqrt(1 / rchisq(genes, 4))) {
  noise <- matrix(rnorm(genes * nrow(sheet), sd = sd), genes)
  change <- outer(rnorm(genes, sd = 2) * (runif(genes) < 0.3), sheet$case)
  round(runif(genes, 4, 12) + noise + change, digits)
}

punch_holes <- function(values, share) replace(values, runif(length(values)) < share, NA)

make_counts <- function(genes, sheet, level) {
  mean <- outer(rlnorm(genes, level, 1.5), runif(nrow(sheet), 0.5, 2))
  mean <- mean * 2^outer(rnorm(genes) * (runif(genes) < 0.3), sheet$case)
  matrix(rnbinom(length(mean), mu = mean, size = 8), genes)
}

small <- make_sheet(6)
large <- make_sheet(55)
holes <- punch_holes(make_values(80, small), 0.2)
holes[1:7, ] <- make_values(7, small)
holes[1, small$case == 1] <- NA # no case
holes[2, small$case == 0] <- NA # no control
holes[3, -(1:2)] <- NA # no residual degree of freedom
holes[4, small$batch == "b"] <- NA # a batch is lost, and the contrast is not
holes[5, (small$batch == "a") != (small$case == 1)] <- NA # the batch becomes the contrast
holes[6, ] <- 7 # constant
holes[7, -1] <- NA
far <- make_values(30, large, sd = runif(30, 0.0002, 0.002))
far[1:20, 1:3] <- punch_holes(far[1:20, 1:3], 0.5)
alike <- make_values(40, small)
alike <- round(alike / lmFit(alike, cbind(1, small$case))$sigma * runif(40, 0.9, 1.1), 6)

studies <- list(
  complete = list(make_values(40, small), small),
  holes = list(holes, small),
  alike = list(alike, small), # infinite prior df
  far = list(far, large), # p-values near and below 1e-308
  tied = list(punch_holes(make_values(30, small, digits = 0, sd = 2), 0.1), small),
  one = list(make_values(1, small), small),
  two = list(make_values(2, small), small),
  four = list(make_values(4, small), small),
  ten = list(make_values(10, small), small),
  counts = list(make_counts(120, small[-12, ], 4), small[-12, ]), # one sample has no partner
  shallow = list(make_counts(80, large[1:26, ], 2), large[1:26, ])
)

design_of <- function(sheet, terms) model.matrix(reformulate(c(terms, "case")), sheet)

moderated <- function(values, design, trend = FALSE) {
  fit <- suppressWarnings(eBayes(lmFit(values, design), proportion = 0.5, trend = trend))
  t <- fit$t[, "case"]
  data.frame(
    effect = fit$coefficients[, "case"], se = sqrt(fit$s2.post) * fit$stdev.unscaled[, "case"],
    statistic = t, log_p = log(2) + pt(-abs(t), fit$df.total, log.p = TRUE),
    log_e = fit$lods[, "case"]
  )
}

by_gene <- function(values, measure) {
  rows <- lapply(seq_len(nrow(values)), function(gene) {
    tryCatch(suppressWarnings(measure(values[gene, ])), error = function(e) NULL)
  })
  template <- Find(Negate(is.null), rows) * NA
  as.data.frame(do.call(rbind, lapply(rows, function(row) if (is.null(row)) template else row)))
}

plain_t <- function(y, design) {
  fit <- lm(y ~ 0 + design)
  stopifnot(sigma(fit) > 1e-10)
  row <- unname(coef(summary(fit))["designcase", ])
  log_p <- log(2) + pt(-abs(row[3]), fit$df.residual, log.p = TRUE)
  null_variance <- sigma(lm(y ~ 0 + design[, -ncol(design)]))^2
  c(effect = row[1], se = row[2], statistic = row[3], log_p = log_p, null_variance = null_variance)
}

welch <- function(case, control, paired) {
  test <- t.test(case, control, paired = paired)
  log_p <- log(2) + pt(-abs(test$statistic[[1]]), test$parameter[[1]], log.p = TRUE)
  c(se = test$stderr, statistic = test$statistic[[1]], log_p = log_p)
}

wilcoxon <- function(case, control, paired) {
  test <- wilcox.test(case, control, paired = paired)
  c(statistic = test$statistic[[1]], log_p = log(test$p.value))
}

smd <- function(case, control, paired) {
  a <- na.omit(case)
  b <- na.omit(control)
  g <- escalc("SMD",
    m1i = mean(a), sd1i = sd(a), n1i = length(a), m2i = mean(b), sd2i = sd(b), n2i = length(b)
  )
  c(hedges_g = g$yi[[1]], hedges_g_se = sqrt(g$vi))
}

expected <- function(study, test, terms) {
  values <- studies[[study]][[1]]
  sheet <- studies[[study]][[2]]
  design <- design_of(sheet, terms)
  genes <- seq_len(nrow(values))
  if (study %in% c("counts", "shallow")) {
    genes <- which(filterByExpr(values, group = sheet$case))
    values <- voom(calcNormFactors(DGEList(values[genes, ])), design)
    if (test != "voom") values <- values$E
  }
  in_groups <- function(measure) {
    by_gene(values, function(y) measure(y[sheet$case == 1], y[sheet$case == 0], "pair" %in% terms))
  }
  result <- switch(test,
    limma = ,
    voom = moderated(values, design),
    limma_trend = moderated(values, design, trend = TRUE),
    t = by_gene(values, function(y) plain_t(y, design)),
    welch = in_groups(welch),
    wilcoxon = in_groups(wilcoxon),
    smd = in_groups(smd)
  )
  data.frame(
    study, test,
    terms = paste(terms, collapse = "+"), gene = genes - 1,
    measure = rep(names(result), each = length(genes)),
    value = signif(unlist(result, use.names = FALSE), 11)
  )
}

cross <- function(names, tests, models) {
  grid <- expand.grid(study = names, test = tests, model = models, stringsAsFactors = FALSE)
  Map(expected, grid$study, grid$test, strsplit(grid$model, "+", fixed = TRUE))
}

results <- c(
  cross("complete", c("limma", "t"), c("", "batch+age", "pair")),
  cross("holes", c("limma", "t"), c("", "batch", "batch+age", "pair+age")),
  cross("holes", "limma_trend", c("", "pair")),
  cross(c("alike", "far", "one", "two", "four", "ten"), c("limma", "limma_trend"), ""),
  cross(c("holes", "tied", "far"), c("welch", "wilcoxon"), c("", "pair")),
  cross(c("complete", "tied", "far"), "smd", ""),
  cross("counts", "voom", c("", "batch+age", "pair")),
  cross("shallow", c("voom", "limma_trend"), "")
)
save_table(do.call(rbind, results), "expected")
save_table(do.call(rbind, Map(function(name, study) {
  data.frame(study = name, study[[2]], values = apply(study[[1]], 2, paste, collapse = " "))
}, names(studies), studies)), "samples")
