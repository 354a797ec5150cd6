#!/usr/bin/env bash
# Usage: write.sh FILE
# Writes the notices of everything that is linked into the released programs. A license that crates.py does not accept fails.
set -euo pipefail
output=$(realpath -m "$1")
cd "$(dirname "$0")/../.."
source scripts/cross-tools.sh

bundler=$tools/licenses/bin/cargo-bundle-licenses
[ -x "$bundler" ] || cargo install --quiet --locked --debug --root "$tools/licenses" cargo-bundle-licenses@5.0.0
install_packages gcc-mingw-w64-x86-64-win32
rust_notices=$(rustc --print sysroot)/share/doc/rust
bundle=$(mktemp)
trap 'rm -f "$bundle"' EXIT
RUST_LOG=error "$bundler" --format json --prefer MIT --output "$bundle"
export PYTHONUTF8=1

heading() {
  printf '\n================================================================================\n%s\n\n' "$1"
}

{
  echo "vcpkg-lint contains the following third-party software."
  python3 scripts/notices/crates.py "$bundle" "$rust_notices/licenses"

  heading "The Rust standard library, with LLVM's libunwind and compiler-rt"
  sed -e '/<head>/,/<\/head>/d' -e 's/<[^>]*>//g' -e 's/^ *//' "$rust_notices/COPYRIGHT-library.html" |
    python3 -c 'import html, sys; print(html.unescape(sys.stdin.read()))' | cat --squeeze-blank
  cat "$rust_notices"/licenses/{MIT,Apache-2.0,LLVM-exception}.txt

  zig=$("$tools/python/bin/python" -c 'import ziglang; print(ziglang.__path__[0])')
  heading "musl, in the static Linux programs only"
  cat "$zig/lib/libc/musl/COPYRIGHT"

  heading "Zig's runtime support, in the Linux and macOS programs only"
  cat "$zig/LICENSE"

  heading "The MinGW-w64 runtime, in the Windows program only"
  cat /usr/share/doc/mingw-w64-common/copyright
} >"$output"
