# Fails if the R files, or the Rust files or folders of the core, import each other in a circle, or
# if an R file needs another to have been read before it, or defines the same name.

r_files <- Sys.glob("R/*.R")

# Each file is read by itself, so a value taken from another is an error.
r_imports <- function() {
  defined <- lapply(stats::setNames(nm = r_files), function(file) {
    own <- new.env(parent = baseenv())
    sys.source(file, own)
    as.list(own)
  })
  names <- unlist(lapply(defined, names))
  if (anyDuplicated(names)) {
    stop("Two R files define ", toString(names[duplicated(names)]), call. = FALSE)
  }
  uses <- function(x) {
    if (is.function(x)) {
      codetools::findGlobals(x)
    } else if (is.list(x)) {
      unlist(lapply(x, uses))
    }
  }
  home <- stats::setNames(rep(r_files, lengths(defined)), names)
  lapply(defined, function(values) unname(home[intersect(uses(values), names(home))]))
}

# A module is named by its path, as in `methods/shared/spells`.
rust_imports <- function(root = "src/rust/core/src") {
  files <- setdiff(list.files(root, "[.]rs$", recursive = TRUE), "lib.rs")
  modules <- sub("(/mod)?[.]rs$", "", files)
  imports <- function(file, module) {
    lines <- readLines(file.path(root, file))
    lines <- lines[cumsum(lines == "#[cfg(test)]") == 0 & !grepl("^ *//", lines)]
    text <- gsub("super::", paste0("crate::", dirname(module), "::"), lines, fixed = TRUE)
    text <- sub("^(pub )?use (?!crate)", paste0("crate::", module, "::"), text, perl = TRUE)
    paths <- unlist(regmatches(text, gregexpr("crate::[a-z_:/]+", text)))
    paths <- sprintf("%s/", gsub("::", "/", sub("^crate::", "", paths)))
    longest <- function(path) {
      modules[which.max(nchar(modules) * startsWith(path, paste0(modules, "/")))]
    }
    vapply(paths, longest, "", USE.NAMES = FALSE)
  }
  stats::setNames(Map(imports, files, modules), modules)
}

by_folder <- function(imports) {
  top <- function(modules) sub("/.*", "", modules)
  lapply(split(imports, top(names(imports))), function(own) top(unlist(own)))
}

# Takes away what imports nothing, and what nothing imports. Whatever is left is in a circle.
in_circles <- function(imports) {
  repeat {
    imports <- Map(
      \(own, name) setdiff(intersect(own, names(imports)), name),
      imports,
      names(imports)
    )
    kept <- lengths(imports) > 0 & names(imports) %in% unlist(imports)
    if (all(kept)) {
      return(imports)
    }
    imports <- imports[kept]
  }
}

rust <- rust_imports()
left <- c(in_circles(r_imports()), in_circles(rust), in_circles(by_folder(rust)))
writeLines(sprintf("%s is in a circle, through %s", names(left), vapply(left, toString, "")))
quit(status = as.integer(length(left) > 0))
