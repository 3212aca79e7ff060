# Checks the path of a file that we are to write, and puts the file there.

check_output_file <- function(file, overwrite, endings) {
  pattern <- paste0("[.](", paste(endings, collapse = "|"), ")$")
  if (rlang::is_string(file) && !is_usable_path(file)) {
    return(refuse_path("file"))
  }
  if (!rlang::is_string(file) || !grepl(pattern, file, ignore.case = TRUE)) {
    listed <- enumerate(paste0(".", setdiff(endings, "htm")), last = "or")
    wanted <- paste("given by name, as a path that ends in", listed)
    return(bad_argument("file", file, wanted))
  }
  file <- path.expand(file)
  refuse <- function(problem, cure) {
    add_problem(
      "file",
      paste0("`file` (", in_quotes(basename(file)), ") ", problem),
      cure
    )
  }
  if (dir.exists(file)) {
    refuse("is a folder.", "Give the path of a file.")
  } else if (file.exists(file) && !overwrite) {
    refuse("exists already.", "Give another, or set `overwrite = TRUE` to replace it.")
  } else if (!dir.exists(dirname(file)) || file.access(dirname(file), 2) != 0) {
    refuse("is in a folder that does not exist, or cannot be written to.", "Give another.")
  }
  file
}

# Copies `made` beside `file` and then renames it, so a failure leaves any earlier file whole.
place_file <- function(made, file, overwrite) {
  # Making it took a while, and the file may have appeared since.
  check_output_file(file, overwrite, sub(".*[.]", "", file))
  draft <- tempfile("unswitch-", dirname(file))
  on.exit(unlink(draft))
  if (!suppressWarnings(file.copy(made, draft) && file.rename(draft, file))) {
    stop_unswitch("`file` could not be written. Check that it is not open in another program.")
  }
}
