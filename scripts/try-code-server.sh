#!/usr/bin/env bash
# Usage: try-code-server.sh VCPKG_ROOT
# Runs the Linux package of scripts/release.sh in code-server, which is VS Code in a browser, and rewrites the screenshots in docs/.
# It needs a clone of microsoft/vcpkg, Debian's chromium and Node.js 20 with its headers, so CI does not run it.
root=$(cd "$1" && pwd)
source "$(dirname "$0")/common.sh"
if command -v vcpkg-lint; then
  echo "The trial must show that the package's own program is used. Take this one off the PATH."
  exit 1
fi

# The install scripts would download programs, so the native modules are compiled instead.
server=${CODE_SERVER_DIRECTORY:-$scratch/server}
if [ ! -d "$server/node_modules" ]; then
  mkdir -p "$server"
  npm install --silent --prefix "$server" --ignore-scripts code-server@4.99.4 playwright-core
  npm_config_nodedir=/usr npm_config_build_from_source=true npm rebuild --prefix "$server" argon2
  for part in lib/vscode lib/vscode/extensions; do
    (cd "$server/node_modules/code-server/$part" && npm install --silent --omit=dev --ignore-scripts)
  done
  (cd "$server/node_modules/code-server/lib/vscode" && npm_config_nodedir=/usr npm rebuild @vscode/spdlog native-watchdog @parcel/watcher)
fi

mkdir -p "$scratch/app" "$scratch/data/User"
printf 'project(app)\nfind_package(simdjson CONFIG REQUIRED)\n' >"$scratch/app/CMakeLists.txt"
cat >"$scratch/app/vcpkg.json" <<JSON
{
  "builtin-baseline": "$(git -C "$root" rev-parse '2025.07.25^{commit}')",
  "dependencies": [
    "fmt",
    { "name": "curl", "features": ["htp2"] },
    "zlib"
  ]
}
JSON
# A second project has a private registry that is not on this machine yet.
mkdir -p "$scratch/registry/versions" "$scratch/app-private"
echo '{ "default": {} }' >"$scratch/registry/versions/baseline.json"
(cd "$scratch/registry" && git init --quiet && git add -A && git commit --quiet --message start)
cat >"$scratch/app-private/vcpkg.json" <<JSON
{
  "dependencies": ["gadgte"],
  "configuration": {
    "default-registry": { "kind": "git", "repository": "https://git.example.com/acme", "baseline": "$(git -C "$scratch/registry" rev-parse HEAD)" }
  }
}
JSON

# A third has a broken project that nobody opens, and one without a baseline and with an overlay for only one preset.
mkdir -p "$scratch"/app-team/{broken,usual,fuzzing}
cd "$scratch/app-team"
touch main.cpp {usual,fuzzing}/x64-own.cmake
cp "$checkout"/corpus/demo/*.json broken
printf '{\n  "dependencies": ["zlib"],\n  "configuration": { "overlay-triplets": ["usual"] }\n}\n' >vcpkg.json
printf 'project(app)\nset(VCPKG_TARGET_TRIPLET x64-windows)\n' >CMakeLists.txt
echo '{ "version": 3, "configurePresets": [{ "name": "release" }, { "name": "fuzzing", "cacheVariables": { "VCPKG_OVERLAY_TRIPLETS": "${sourceDir}/fuzzing" } }] }' >CMakePresets.json

# A fourth has three registries that are not at hand: one at a wrong URL, one at a branch that is not pushed yet, and the builtin one.
mkdir -p "$scratch/app-gaps" "$scratch/empty-root/ports"
touch "$scratch/empty-root/.vcpkg-root"
baseline=$(git -C "$scratch/registry" rev-parse HEAD)
cat >"$scratch/app-gaps/vcpkg.json" <<JSON
{
  "builtin-baseline": "$(git -C "$root" rev-parse '2025.07.25^{commit}')",
  "dependencies": ["zlibb", "one", "two"],
  "configuration": { "registries": [
    { "kind": "git", "repository": "https://wrong.example.com/acme", "baseline": "$baseline", "packages": ["one"] },
    { "kind": "git", "repository": "https://git.example.com/acme", "reference": "release/1.x", "baseline": "$baseline", "packages": ["two"] }
  ] }
}
JSON
mkdir "$scratch/app-gaps/.vscode"
echo '{ "vcpkg-lint.vcpkgRoot": "${workspaceFolder}/../empty-root" }' >"$scratch/app-gaps/.vscode/settings.json"
cd "$scratch"

export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.$scratch/registry.insteadOf" GIT_CONFIG_VALUE_0=https://git.example.com/acme
export GIT_ALLOW_PROTOCOL=file VCPKG_LINT_CACHE="$scratch/cache"

cat >"$scratch/data/User/settings.json" <<'JSON'
{
  "workbench.startupEditor": "none", "workbench.activityBar.location": "hidden", "editor.minimap.enabled": false,
  "json.schemaDownload.enable": false, "json.validate.enable": false, "files.autoSave": "off", "git.enabled": false
}
JSON
export VCPKG_ROOT="$root" EXTENSIONS_GALLERY="{}" XDG_CONFIG_HOME="$scratch/config" 
code_server=(node "$server/node_modules/code-server/out/node/entry.js" --user-data-dir "$scratch/data" --extensions-dir "$scratch/extensions")
"${code_server[@]}" --install-extension "$dist/vcpkg-lint-linux-x64.vsix"
timeout 600 "${code_server[@]}" --auth none --bind-addr 127.0.0.1:8714 --disable-telemetry --disable-update-check --disable-workspace-trust &
trap 'kill $!; rm -rf "$scratch"' EXIT
for _ in $(seq 60); do curl --silent --output /dev/null http://127.0.0.1:8714/healthz && break || sleep 1; done
cp "$checkout/editors/vscode/trial.mjs" "$server"
node "$server/trial.mjs" http://127.0.0.1:8714 "$scratch/app" "$checkout/docs/vscode-%.png" "$lint"
