# Gives damaged files and odd paths to all that reads or writes one.

# Relative to the case's own folder, which holds the `awkward_files()`.
odd_path <- function(ending) {
  stem <- one_of(
    "plain",
    "a b",
    "-o",
    "it's \"x\" $HOME `a` {b} %s; &",
    "[a]*?",
    "a\nb",
    "caf\u00e9",
    "\xff",
    "",
    ".",
    "a\\b",
    strrep("x", 245),
    strrep("x", 300),
    strrep("x/", 3000),
    "absent/a",
    "taken",
    "folder",
    "folder.d/../a",
    "taken.txt/a",
    "dangling",
    "loop"
  )
  paste0(stem, one_of(ending, ending, ending, toupper(ending), "", paste0(ending, "/"), ".txt"))
}

awkward_files <- function(ending) {
  file.create(paste0("taken", unique(c(ending, ".txt"))))
  for (folder in paste0("folder", c(ending, ".d"))) {
    dir.create(folder)
  }
  if (.Platform$OS.type == "unix") {
    file.symlink(paste0(c("absent", "loop"), ending), paste0(c("dangling", "loop"), ending))
  }
}

byte_damage <- list(
  function(bytes) utils::head(bytes, sample.int(length(bytes) + 1, 1) - 1),
  function(bytes) bytes[-sample.int(length(bytes), 1)],
  function(bytes) replace(bytes, sample.int(length(bytes), 1), as.raw(sample(0:255, 1))),
  function(bytes) append(bytes, charToRaw(sample(stray_text, 1)), sample.int(length(bytes), 1)),
  function(bytes) c(as.raw(one_of(c(0xef, 0xbb, 0xbf), c(0xff, 0xfe), c(0xfe, 0xff))), bytes),
  function(bytes) c(charToRaw(one_of("Title\n\n", "\"", "sep=;\n", "\r")), bytes),
  function(bytes) replace(bytes, bytes == 10, as.raw(one_of(13, 0, 32))),
  function(bytes) rep(bytes, one_of(0, 2))
)

file_readers <- list(
  trial_data = list(data = utils::head(colon$trial, 60), read = colon_trial),
  external_data = list(data = utils::head(colon$external, 60), read = colon_external),
  visit_data = list(
    data = utils::head(colon_visits, 60),
    read = function(path) visit_data(path, "id", "day")
  ),
  life_table = list(
    data = data.frame(age = 40:100, sex = "male", qx = round(1e-4 * exp(0.08 * 40:100), 5)),
    read = life_table
  )
)

file_writers <- list(
  report = list(ending = ".html", write = function(path, overwrite) {
    report(stock("study"), file = path, overwrite = overwrite)
  }),
  write_workbook = list(ending = ".xlsx", write = function(path, overwrite) {
    write_workbook(stock("plain"), file = path, cycle = 2000, overwrite = overwrite)
  }),
  run_study = list(ending = ".d2", write = function(path, overwrite) {
    run_study(scenario(), study_method("itt"), reps = 2, seed = 1, checkpoint = path)
  })
)

file_case <- function(number, seed = 1) {
  local_case_seed(number, seed)
  # Writing is slow.
  methods <- c(rep(names(file_readers), 4), names(file_writers))
  method <- methods[1 + number %% length(methods)]
  data <- file_readers[[method]]$data
  ending <- file_writers[[method]]$ending %||%
    one_of(".csv", ".csv", ".csv", ".csv", ".xlsx", ".xpt")
  has_odd_path <- is.null(data) || stats::runif(1) < 0.3
  case <- list(
    method = method,
    ending = ending,
    path = if (has_odd_path) odd_path(ending) else paste0("plain", ending),
    overwrite = stats::runif(1) < 0.5
  )
  if (!is.null(data)) {
    sep <- one_of(",", ";", "\t", "|")
    dec <- if (sep == ",") "." else one_of(".", ",")
    lines <- utils::capture.output(
      utils::write.table(data, quote = one_of(TRUE, FALSE), sep = sep, dec = dec, row.names = FALSE)
    )
    bytes <- charToRaw(paste0(lines, "\n", collapse = ""))
    case$bytes <- damaged(bytes, sample(byte_damage, one_of(0, 1, 1, 2, 4)))
  }
  case
}

use_file <- function(case) {
  awkward_files(case$ending)
  if (is.null(case$bytes)) {
    made <- file_writers[[case$method]]$write(case$path, case$overwrite)
    stopifnot("nothing was written" = file.size(case$path) > 0)
    return(made)
  }
  # Not every path can be made.
  try(suppressWarnings(writeBin(case$bytes, file.path(".", case$path))), silent = TRUE)
  file_readers[[case$method]]$read(case$path)
}

file_outcome <- function(case) {
  withr::local_dir(withr::local_tempdir())
  outcome_of(use_file(case), check_result)
}
