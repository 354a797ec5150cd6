#!/usr/bin/env bash
# Usage: package-vscode.sh DIRECTORY NOTICES PLATFORM=PROGRAM...
# Makes a VS Code package for each platform, with the program in it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
output=$1 notices=$2
shift 2
version=$(cd "$checkout" && cargo pkgid | sed 's/.*[#@]//')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cp -r "$checkout"/editors/vscode/{package.json,package-lock.json,tsconfig.json,.vscodeignore,README.md,src} "$checkout/LICENSE" "$work"
cd "$work"
npm ci --silent

# The extension's script is a bundle of these packages.
cp "$notices" THIRD-PARTY-NOTICES.txt
npm ls --omit=dev --all --parseable | grep node_modules | while read -r package; do
  printf '\n================================================================================\n%s\n\n' "${package##*node_modules/}"
  find "$package" -maxdepth 1 -iname 'license*' -exec cat {} + | grep ''
done >>THIRD-PARTY-NOTICES.txt

for pair in "$@"; do
  platform=${pair%%=*}
  rm -rf bin && mkdir bin
  cp "${pair#*=}" bin
  npx vsce package "$version" --no-update-package-json --no-dependencies --allow-missing-repository \
    --target "$platform" --out "$output/vcpkg-lint-$platform.vsix" >/dev/null
done
