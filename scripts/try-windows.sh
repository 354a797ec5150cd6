#!/usr/bin/env bash
# Runs the Windows program of scripts/release.sh under Wine, with a real git.exe.
source "$(dirname "$0")/common.sh"
source "$checkout/scripts/cross-tools.sh"
start_wine
trap 'kill $(jobs -p) 2>/dev/null || true; wineserver --kill; rm -rf "$scratch"' EXIT

python3 -m zipfile --extract "$dist/vcpkg-lint-windows-x86_64.zip" zip
python_tools pip
python -m pip install --quiet --disable-pip-version-check --no-index --find-links "$dist" --platform win_amd64 --only-binary :all: --target wheel vcpkg-lint
cmp wheel/bin/vcpkg-lint.exe zip/vcpkg-lint.exe
program=$scratch/wheel/bin/vcpkg-lint.exe
printf '#!/bin/sh\nexec wine "%s" "$@"\n' "$program" >vcpkg-lint
chmod +x vcpkg-lint
lint=$scratch/vcpkg-lint
on_windows() {
  echo "Z:${1//\//\\}"
}

python "$checkout/scripts/windows_trial.py" corpus "$lint" "$checkout/corpus"
if [ -f "$checkout/../shared/conformance/run" ]; then
  python "$checkout/../shared/conformance/run" "$lint" file project overlay resolve fix real
fi

mkdir -p "Work Tree"
cd "Work Tree"
git init --quiet
cp -r "$checkout/corpus/demo" app
first_line="app/vcpkg-configuration.json:7:29: error[invalid-json]"
starts_with_app() {
  "$lint" --format concise --quiet "$@" | grep --quiet --fixed-strings --line-regexp "$first_line: trailing comma" && echo relative
}
set +o pipefail
expect 0 relative starts_with_app '*/vcpkg.json'
expect 0 relative starts_with_app '.\app\vcpkg.json'
expect 0 relative starts_with_app "\\\\?\\$(on_windows "$PWD/app")"
expect 0 relative starts_with_app "$(on_windows "${PWD^^}/app")"
set -o pipefail
python "$checkout/scripts/windows_trial.py" server "$program" "$PWD/app"
expect 0 "Fixed 1 finding" "$lint" --fix

# The places in which Windows records a clone of vcpkg.
mkdir -p ../clone/ports ../local/vcpkg ../found/out/build/x64-Debug
touch ../clone/{.vcpkg-root,vcpkg.exe}
echo '{}' >../found/vcpkg.json
clone=$(on_windows "$scratch/clone")
expect 0 "(from \`VCPKG_INSTALLATION_ROOT\`)" env VCPKG_INSTALLATION_ROOT="$clone" "$lint" ../found
expect 0 "on the \`PATH\`)" env WINEPATH="$WINEPATH;$clone" "$lint" ../found
printf '%s' "${clone//\\//}" >../local/vcpkg/vcpkg.path.txt
expect 0 "vcpkg integrate install" wine cmd /c "set LOCALAPPDATA=$(on_windows "$scratch/local")&& $(on_windows "$program") ..\\found"
printf 'Z_VCPKG_ROOT_DIR:INTERNAL=%s\r\n' "${clone//\\//}" >../found/out/build/x64-Debug/CMakeCache.txt
expect 0 "(from \`CMakeCache.txt\`)" "$lint" ../found

# A registry that is published by the Windows program, and served on loopback.
publish() {
  printf '{ "name": "gadget", "version": "%s" }\r\n' "$1" >../registry/ports/gadget/vcpkg.json
  git -C ../registry add -A
  expect 0 "no findings" "$lint" check-registry '..\registry' --fix --unsafe-fixes
  git -C ../registry add -A
  git -C ../registry commit --quiet -m "$1"
}
git init --quiet ../registry
git -C ../registry config core.autocrlf true
git -C ../registry config core.safecrlf false
mkdir -p ../registry/{ports/gadget,versions}
touch ../registry/ports/gadget/portfile.cmake
echo '{ "default": {} }' >../registry/versions/baseline.json
publish 1.0
baseline=$(git -C ../registry rev-parse HEAD)
publish 2.0
expect 0 "no findings" "$lint" check-registry ../registry --since HEAD~1
port=$(python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
timeout 300 "$(git --exec-path)/git-daemon" --listen=127.0.0.1 --port="$port" --export-all --base-path="$scratch" "$scratch/registry" &
for _ in $(seq 50); do git ls-remote "git://127.0.0.1:$port/registry" >/dev/null 2>&1 && break || sleep 0.2; done

echo '{ "dependencies": ["gadget"] }' >app/vcpkg.json
echo "{ \"default-registry\": { \"kind\": \"git\", \"repository\": \"git://127.0.0.1:$port/registry\", \"baseline\": \"$baseline\" } }" >app/vcpkg-configuration.json
git add -A
git commit --quiet -m first
VCPKG_LINT_CACHE=$(on_windows "$scratch/cache")
export VCPKG_LINT_CACHE
expect 0 '"unverified": []' "$lint" --online --format json
expect 0 "1 project updated" "$lint" update-baseline
expect 0 "gadget 1.0 to 2.0" "$lint" diff
echo '{ "dependencies": ["gadgte"] }' >app/vcpkg.json
expect 1 "error[missing-port]" "$lint"
git add app
expect 1 "error[missing-port]" "$lint" --staged

sed -i -E 's/[0-9a-f]{40}/0123456789abcdef0123456789abcdef01234567/' app/vcpkg-configuration.json
expect 1 "error[unknown-baseline]" "$lint" --online
