# Sourced by the other scripts. All that they build goes under .build, and not into the user's own
# R library.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PATH:$HOME/.cargo/bin"
export UNSWITCH_TARGET_DIR="$PWD/.build/cargo"
export CARGO_TARGET_DIR="$UNSWITCH_TARGET_DIR"
export R_LIBS="$PWD/.build/library${R_LIBS:+:$R_LIBS}"
mkdir -p .build/library

# A caller that has just installed it sets UNSWITCH_INSTALLED, so that its steps can share that copy.
install_package() {
  [ -z "${UNSWITCH_INSTALLED:-}" ] || return 0
  R CMD INSTALL --library=.build/library . >.build/install.log 2>&1 || {
    cat .build/install.log >&2
    return 1
  }
}

# The sources, without anything built from them. They keep their times, so cargo knows them again.
copy_sources() { # folder
  git ls-files -z --cached --others --exclude-standard |
    tar --create --null --ignore-failed-read --files-from - | tar --extract --directory "$1"
}

# Checks the tarball with the first R on PATH. Any error, warning or note fails it, except the notes
# that match the pattern. It compiles from nothing, as a user's installation would.
check_tarball() ( # folder, pattern, options of R CMD check
  tarball=$(echo "$PWD"/.build/unswitch_*.tar.gz)
  rm -rf "$1" && mkdir "$1" && cd "$1" || exit 1
  allowed="installed package size|examples${2:+|$2}"
  unset UNSWITCH_TARGET_DIR CARGO_TARGET_DIR NOT_CRAN
  export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
  # Outside a UTF-8 locale the check switches to en_US.UTF-8, which a bare system lacks.
  [ "$(locale charmap 2>/dev/null)" = UTF-8 ] || export LC_ALL=C.UTF-8
  command -v pdflatex >/dev/null || manual=--no-manual
  R CMD check --as-cran ${manual:-} "${@:3}" "$tarball" || exit 1
  ! grep -E '^\* .*(ERROR|WARNING|NOTE)$' unswitch.Rcheck/00check.log | grep -vE "($allowed) .* NOTE"
)

readme_example() {
  awk '/^```/ && inside { exit } inside; /^```r$/ { inside = 1 }' README.md
}
