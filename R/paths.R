# Paths that R's own file functions cannot take.

path_cure <- "Give a shorter path, with no bytes that are invalid in this session's encoding."

# Past the system's longest path they warn or stop, each in its own way.
is_usable_path <- function(path) {
  looked_up <- function() list(file.exists(path.expand(path)), dirname(path), basename(path))
  validEnc(path) && is.null(rlang::catch_cnd(looked_up(), c("warning", "error")))
}

refuse_path <- function(argument, source = "argument") {
  problem <- paste(in_code(argument), "is not a path that R can use.")
  add_problem(argument, problem, path_cure, source = source)
}
