#!/usr/bin/env bash
# Usage: write.sh FILE
# Writes the notices of everything that is linked into the released programs. A license that about.toml does not accept fails.
set -euo pipefail
output=$(realpath -m "$1")
cd "$(dirname "$0")/../.."
source scripts/windows-tools.sh

about=$tools/about/bin/cargo-about
[ -x "$about" ] || cargo install --quiet --locked --debug --features cli --root "$tools/about" cargo-about@0.9.3
install_packages gcc-mingw-w64-x86-64-win32
cargo fetch --quiet --locked

heading() {
  printf '\n================================================================================\n%s\n\n' "$1"
}

{
  echo "vcpkg-lint contains the following third-party software."
  "$about" generate --frozen --fail --config scripts/notices/about.toml scripts/notices/crates.hbs

  heading "The Rust standard library, with LLVM's libunwind and compiler-rt"
  sed -e '/<head>/,/<\/head>/d' -e 's/<[^>]*>//g' -e 's/^ *//' "$(rustc --print sysroot)/share/doc/rust/COPYRIGHT-library.html" |
    python3 -c 'import html, sys; print(html.unescape(sys.stdin.read()))' | cat --squeeze-blank
  cat "$(rustc --print sysroot)"/share/doc/rust/licenses/{MIT,Apache-2.0,LLVM-exception}.txt

  heading "The MinGW-w64 runtime, in the Windows program only"
  cat /usr/share/doc/mingw-w64-common/copyright
} >"$output"
