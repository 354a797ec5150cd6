#!/usr/bin/env bash
# Looks into the VS Code packages of scripts/release.sh. It does not start VS Code.
source "$(dirname "$0")/common.sh"
python3 -m zipfile --extract "$dist/vcpkg-lint-linux-x64.vsix" linux
python3 -m zipfile --extract "$dist/vcpkg-lint-win32-x64.vsix" windows

cmp linux/extension/bin/vcpkg-lint "$dist/vcpkg-lint-linux-x86_64"
for pair in alpine-x64=linux-x86_64-musl linux-arm64=linux-arm64; do
  python3 -m zipfile --extract "$dist/vcpkg-lint-${pair%=*}.vsix" "$pair"
  cmp "$pair/extension/bin/vcpkg-lint" "$dist/vcpkg-lint-${pair#*=}"
done
expect 0 "vcpkg-lint.exe" ls windows/extension/bin
version=$("$lint" --version)
for package in linux windows; do
  expect 0 "extension.js" ls "$package/extension/out"
  expect 0 "Version=\"${version##* }\"" cat "$package/extension.vsixmanifest"
  expect 0 "\"version\": \"${version##* }\"" cat "$package/extension/package.json"
  expect 0 "vscode-languageclient" cat "$package/extension/THIRD-PARTY-NOTICES.txt"
done
