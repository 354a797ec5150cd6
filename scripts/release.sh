#!/usr/bin/env bash
# Usage: release.sh [DIRECTORY]
# Makes the release files, by default in target/dist. It runs on x86-64 Debian or Ubuntu with Rust from rustup,
# Python and Node.js 20, and installs what else it lacks.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
dist=$(realpath -m "${1:-$checkout/target/dist}")
target=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/target}")
cd "$checkout"
source scripts/windows-tools.sh
version=$(cargo pkgid | sed 's/.*[#@]//')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$dist"

# The linker is in it, and cargo would build everything again if its path changed.
python3 -m venv "$tools/python"
export PATH="$tools/python/bin:$PATH"
python -m pip install --quiet --disable-pip-version-check wheel cargo-zigbuild==0.24.1 ziglang==0.17.1

mkdir "$work/files"
notices=$work/files/THIRD-PARTY-NOTICES.txt
bash scripts/notices/write.sh "$notices"
export VCPKG_LINT_NOTICES=$notices

# glibc's license makes a static copy a burden for everyone who passes the program on. Zig links against an old one instead.
linux_target=x86_64-unknown-linux-gnu
cargo zigbuild --locked --release --features notices --target "$linux_target.2.17"
CARGO_PROFILE_RELEASE_OPT_LEVEL=${WINDOWS_OPT_LEVEL:-3} cargo_for_windows build --locked --release --features notices
linux=$target/$linux_target/release/vcpkg-lint
windows=$target/$windows_target/release/vcpkg-lint.exe

# make_wheel PROGRAM PLATFORM: a wheel that only puts the program on the PATH.
make_wheel() {
  local directory=$work/$2/vcpkg_lint-$version
  mkdir -p "$directory.data/scripts" "$directory.dist-info"
  cp "$1" "$directory.data/scripts"
  cp LICENSE "$notices" "$directory.dist-info"
  printf 'Metadata-Version: 2.1\nName: vcpkg-lint\nVersion: %s\nSummary: %s\nLicense: MIT\n' \
    "$version" "$(sed -n 's/^description = "\(.*\)"/\1/p' Cargo.toml)" >"$directory.dist-info/METADATA"
  printf 'Wheel-Version: 1.0\nGenerator: release.sh\nRoot-Is-Purelib: false\nTag: py3-none-%s\n' "$2" >"$directory.dist-info/WHEEL"
  python -m wheel pack "$work/$2" --dest-dir "$work/files" >/dev/null
}

cp "$linux" "$work/files/vcpkg-lint-linux-x86_64"
python3 -m zipfile --create "$work/files/vcpkg-lint-windows-x86_64.zip" "$windows" LICENSE "$notices" README.md
make_wheel "$linux" manylinux2014_x86_64
make_wheel "$windows" win_amd64
bash scripts/package-vscode.sh "$work/files" "$notices" "linux-x64=$linux" "win32-x64=$windows"
(cd "$work/files" && sha256sum -- *) >"$dist/SHA256SUMS"
cp "$work/files"/* "$dist"
cat "$dist/SHA256SUMS"
