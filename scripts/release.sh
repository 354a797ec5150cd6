#!/usr/bin/env bash
# Usage: release.sh [DIRECTORY]
# Makes the release files, by default in target/dist. It runs on x86-64 Debian or Ubuntu, and installs what it lacks.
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

linux_target=x86_64-unknown-linux-gnu
RUSTFLAGS="-C target-feature=+crt-static" cargo build --locked --release --target "$linux_target"
cargo_for_windows build --locked --release
linux=$target/$linux_target/release/vcpkg-lint
windows=$target/$windows_target/release/vcpkg-lint.exe

python3 -m venv "$work/python"
"$work/python/bin/python" -m pip install --quiet --disable-pip-version-check wheel

# make_wheel PROGRAM PLATFORM...: a wheel that only puts the program on the PATH.
make_wheel() {
  local directory=$work/$2/vcpkg_lint-$version
  mkdir -p "$directory.data/scripts" "$directory.dist-info"
  cp "$1" "$directory.data/scripts"
  cp LICENSE "$directory.dist-info"
  printf 'Metadata-Version: 2.1\nName: vcpkg-lint\nVersion: %s\nSummary: %s\nLicense: MIT\n' \
    "$version" "$(sed -n 's/^description = "\(.*\)"/\1/p' Cargo.toml)" >"$directory.dist-info/METADATA"
  {
    printf 'Wheel-Version: 1.0\nGenerator: release.sh\nRoot-Is-Purelib: false\n'
    printf 'Tag: py3-none-%s\n' "${@:2}"
  } >"$directory.dist-info/WHEEL"
  "$work/python/bin/python" -m wheel pack "$work/$2" --dest-dir "$work/files" >/dev/null
}

mkdir "$work/files"
cp "$linux" "$work/files/vcpkg-lint-linux-x86_64"
python3 -m zipfile --create "$work/files/vcpkg-lint-windows-x86_64.zip" "$windows" LICENSE README.md
make_wheel "$linux" manylinux2014_x86_64 musllinux_1_1_x86_64
make_wheel "$windows" win_amd64
(cd "$work/files" && sha256sum -- *) >"$dist/SHA256SUMS"
cp "$work/files"/* "$dist"
cat "$dist/SHA256SUMS"
