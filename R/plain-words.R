# Columns, settings and findings in words, for readers who do not use R.

# Each column's label if it has one, and otherwise its name.
column_labels <- function(names, trial) {
  of_column <- function(name) {
    column <- trial$data[[name]] %||% trial$visits$data[[name]]
    label <- attr(column, "label", exact = TRUE)
    if (name == ".progression") {
      "time to progression"
    } else if (rlang::is_string(label) && !is.na(label) && nzchar(trimws(label))) {
      trimws(valid_text(label))
    } else {
      valid_text(name)
    }
  }
  vapply(names, of_column, "", USE.NAMES = FALSE)
}

# "Age, Sex and log(Nodes)".
formula_words <- function(formula, trial) {
  in_words <- function(x) {
    if (is.symbol(x)) {
      return(column_labels(as.character(x), trial))
    }
    if (!is.call(x)) {
      return(describe_setting(x))
    }
    name <- sub("^.*::", "", deparse_line(x[[1]]))
    parts <- vapply(as.list(x)[-1], in_words, "")
    if (name %in% c("I", "factor", "as.factor")) {
      parts[1]
    } else if (name %in% c("ns", "bs", "poly")) {
      paste0("a curve in ", parts[1], only_if(length(parts) > 1, " (", toString(parts[-1]), ")"))
    } else if (length(parts) == 2 && !grepl("^[A-Za-z.]", name)) {
      paste(parts[1], switch(name, ":" = "by", "==" = "=", "%in%" = "among", name), parts[2])
    } else {
      paste0(only_if(!name %in% c("(", "c"), name), "(", toString(parts), ")")
    }
  }
  terms <- if (has_covariates(formula)) attr(stats::terms(formula), "term.labels")
  words <- vapply(terms, function(term) in_words(str2lang(term)), "")
  if (length(words) > 0) enumerate(words, Inf) else "none"
}

# A model's terms, with each column's label for its name. A category follows a colon.
coefficient_words <- function(terms, trial) {
  names <- c(".progression", names(trial$data), names(trial$visits$data))
  of_term <- function(term) {
    own <- names[startsWith(term, names) & nzchar(names)]
    own <- own[which.max(nchar(own))]
    rest <- substring(term, sum(nchar(own)) + 1)
    if (length(own) == 0 || nzchar(rest) && is.numeric(trial$data[[own]])) {
      fixed <- c("(Intercept)" = "Intercept", in_trial = "in the trial")
      return(if (term %in% names(fixed)) fixed[[term]] else term)
    }
    paste0(column_labels(own, trial), only_if(nzchar(rest), ": ", rest))
  }
  vapply(valid_text(terms), of_term, "", USE.NAMES = FALSE)
}

setting_names <- c(
  covariates = "covariates",
  outcome_covariates = "outcome adjusted for",
  denominator = "weights from",
  numerator = "weights stabilised by",
  at_progression = "covariates at progression",
  dist = "distribution",
  recensor = "re-censoring",
  arms = "arms adjusted",
  delay = "waits",
  undo = "switches undone",
  weight = "external weight",
  tau = "RMST to",
  boot = "resamples",
  time_df = "degrees of freedom in time",
  truncate = "weights truncated at",
  stabilise = "stabilised weights",
  rmst = "RMST by"
)

setting_name <- function(name) {
  unname(ifelse(name %in% names(setting_names), setting_names[name], chartr("_", " ", name)))
}

setting_value <- function(name, value, trial) {
  words <- c(
    distribution_labels,
    ignore = "not modelled",
    model = "modelled",
    weight = "replaced by weights",
    logrank = "log-rank",
    cox = "Cox",
    aft = "accelerated failure time",
    km = "Kaplan-Meier"
  )
  if (is.null(value)) {
    if (name == "undo") {
      "all"
    } else if (name == "weight") {
      "from the decay"
    } else {
      "none"
    }
  } else if (rlang::is_formula(value)) {
    formula_words(value, trial)
  } else if (rlang::is_bool(value)) {
    if (value) "yes" else "no"
  } else if (name %in% c("tau", "window", "offset") && is_number(value)) {
    if (is.finite(value)) duration(value, trial$unit) else "no limit"
  } else if (is.character(value) && name != "undo") {
    toString(ifelse(value %in% names(words), words[value], chartr("_", " ", value)))
  } else if (name == "landmarks") {
    toString(value)
  } else {
    describe_setting(value)
  }
}

# "without re-censoring", or "decay 4".
setting_words <- function(name, value, trial) {
  own <- setting_value(name, value, trial)
  if (own %in% c("yes", "no")) {
    paste(if (own == "yes") "with" else "without", setting_name(name))
  } else if (own == "none" && name %in% c("covariates", "outcome_covariates")) {
    paste("no", chartr("_", " ", name))
  } else {
    paste(setting_name(name), own)
  }
}

code_phrases <- c(
  "With `recensor = TRUE`" = "With re-censoring",
  "With `recensor = FALSE`" = "Without re-censoring",
  "while `recensor = FALSE`" = "while leaving it out",
  "With `arms = \"control\"`" = "With only the control arm adjusted",
  "With `boot = 0`" = "With no resamples",
  "With that the" = "With the alternative that the check tried, the",
  "`tau`" = "the horizon of the restricted mean",
  "`exp(mu)`" = "the effect of switching",
  "`exp(psi)`" = "the effect of treatment"
)

split_sentences <- function(text) strsplit(text, "(?<=[a-z0-9%)`\"][.]) (?=[A-Z`])", perl = TRUE)

# A finding without its R code. Sentences that tell the analyst what to type are left out.
plain_words <- function(text, trial) {
  names <- c(family_labels, stats::setNames(term_words(names(term_labels)), names(term_labels)))
  phrases <- c(code_phrases, stats::setNames(names, in_code(names(names))))
  for (code in names(phrases)) {
    text <- gsub(code, phrases[[code]], text, fixed = TRUE)
  }
  of_text <- function(sentences) {
    has_code <- grepl("`", sentences, fixed = TRUE)
    is_advice <- grepl("^(Use|Give|Set|Raise|Lower|Try|See|Look|Add|Pass|Choose) ", sentences) |
      grepl("`[^`]*( = |[(][)])[^`]*`", gsub("`[^` (]*`", "", sentences))
    kept <- sentences[seq_along(sentences) == 1 | !(has_code & is_advice)]
    paste(capitalise_words(kept), collapse = " ")
  }
  text <- vapply(split_sentences(text), of_text, "")
  text <- gsub("`exp[(](mu|psi)_[^`]*`", "the effect of switching", text)
  codes <- gregexpr("`[^`]+`", text)
  regmatches(text, codes) <- lapply(regmatches(text, codes), function(code) {
    gsub("\"", "", sub(" = ", " set to ", column_labels(gsub("`", "", code), trial)))
  })
  text
}

# Leaves alone a sentence that opens with a name, such as rho.
capitalise_words <- function(text) ifelse(startsWith(text, "the "), capitalise(text), text)

# "mu_treated" is "Effect of switching, mu (treated)".
parameter_words <- function(terms) {
  stems <- c(
    mu = "Effect of switching, mu",
    psi = "Effect on log time, psi",
    rho = "Trial against external patients, rho",
    weight = "Weight of an external patient"
  )
  stem <- sub("_.*", "", terms)
  rest <- sub("^[^_]*_?(treated_)?", "\\1", terms)
  rest <- ifelse(nzchar(rest), paste0(" (", sub("^treated_", "treated, ", rest), ")"), "")
  ifelse(stem %in% names(stems), paste0(stems[stem], rest), label_of(terms))
}
