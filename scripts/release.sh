#!/usr/bin/env bash
# Usage: release.sh [DIRECTORY]
# Makes the release files, by default in target/dist. It runs on x86-64 Debian or Ubuntu with Rust from rustup,
# Python and Node.js 20, and installs what else it lacks.
# PLATFORMS limits it to some of the platforms below. CROSS_OPT_LEVEL=0 saves time on all but linux-x86_64.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
dist=$(realpath -m "${1:-$checkout/target/dist}")
target=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/target}")
cd "$checkout"
source scripts/cross-tools.sh
platforms=${PLATFORMS:-linux-x86_64 linux-x86_64-musl linux-arm64 macos-arm64 windows-x86_64}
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

# make_wheel PROGRAM TAG...: a wheel that only puts the program on the PATH.
make_wheel() {
  local directory=$work/$2/vcpkg_lint-$version
  mkdir -p "$directory.data/scripts" "$directory.dist-info"
  cp "$1" "$directory.data/scripts"
  cp LICENSE "$notices" "$directory.dist-info"
  printf 'Metadata-Version: 2.1\nName: vcpkg-lint\nVersion: %s\nSummary: %s\nLicense: MIT\n' \
    "$version" "$(sed -n 's/^description = "\(.*\)"/\1/p' Cargo.toml)" >"$directory.dist-info/METADATA"
  printf 'Wheel-Version: 1.0\nGenerator: release.sh\nRoot-Is-Purelib: false\n' >"$directory.dist-info/WHEEL"
  printf 'Tag: py3-none-%s\n' "${@:2}" >>"$directory.dist-info/WHEEL"
  python -m wheel pack "$work/$2" --dest-dir "$work/files" >/dev/null
}

# cross_build TARGET COMMAND
cross_build() {
  local levels=()
  if [ -n "${CROSS_OPT_LEVEL:-}" ]; then
    levels=(--config "profile.release.opt-level=$CROSS_OPT_LEVEL" --config "profile.release.package.jsonschema.opt-level=$CROSS_OPT_LEVEL")
  fi
  cargo_for "$@" --locked --release --features notices "${levels[@]}"
}

for_vscode=()
for platform in $platforms; do
  case $platform in
  linux-x86_64)
    # glibc's license makes a static copy a burden for everyone who passes the program on. Zig links against an old one instead.
    cargo zigbuild --locked --release --features notices --target x86_64-unknown-linux-gnu.2.17
    program=$target/x86_64-unknown-linux-gnu/release/vcpkg-lint
    make_wheel "$program" manylinux2014_x86_64
    for_vscode+=("linux-x64=$program")
    ;;
  linux-x86_64-musl)
    cross_build x86_64-unknown-linux-musl zigbuild
    program=$target/x86_64-unknown-linux-musl/release/vcpkg-lint
    # It runs on every Linux. Where pip has the choice, it takes the faster program above, whose manylinux tag is newer.
    make_wheel "$program" manylinux1_x86_64 musllinux_1_1_x86_64
    for_vscode+=("alpine-x64=$program")
    ;;
  linux-arm64)
    cross_build aarch64-unknown-linux-musl zigbuild
    program=$target/aarch64-unknown-linux-musl/release/vcpkg-lint
    make_wheel "$program" manylinux2014_aarch64 musllinux_1_1_aarch64
    for_vscode+=("linux-arm64=$program" "alpine-arm64=$program")
    ;;
  macos-arm64)
    # Stripping can misalign the string table, which macOS then refuses, and nothing here can run the program to see.
    CARGO_PROFILE_RELEASE_STRIP=false MACOSX_DEPLOYMENT_TARGET=13.0 cross_build aarch64-apple-darwin zigbuild
    program=$target/aarch64-apple-darwin/release/vcpkg-lint
    make_wheel "$program" macosx_13_0_arm64
    for_vscode+=("darwin-arm64=$program")
    ;;
  windows-x86_64)
    cross_build "$windows_target" build
    program=$target/$windows_target/release/vcpkg-lint.exe
    make_wheel "$program" win_amd64
    for_vscode+=("win32-x64=$program")
    ;;
  *)
    echo "unknown platform: $platform" >&2
    exit 2
    ;;
  esac

  if [[ "$program" == *.exe ]]; then
    python3 -m zipfile --create "$work/files/vcpkg-lint-$platform.zip" "$program" LICENSE "$notices" README.md
  else
    cp "$program" "$work/files/vcpkg-lint-$platform"
  fi
done

bash scripts/package-vscode.sh "$work/files" "$notices" "${for_vscode[@]}"
(cd "$work/files" && sha256sum -- *) >"$dist/SHA256SUMS"
cp "$work/files"/* "$dist"
cat "$dist/SHA256SUMS"
