#!/usr/bin/env bash
# The body of the GitHub Action. Its inputs come as variables, and each is used only as one quoted word.
set -eo pipefail

fail() {
  echo "::error::$1"
  exit 2
}

# download NAME: fetches one file of the release into the current directory.
download() {
  local base=$LINT_RELEASE
  [[ "$base" == *://* ]] || base="$GITHUB_SERVER_URL/$LINT_REPOSITORY/releases/download/$LINT_RELEASE"
  curl --silent --show-error --fail --location --retry 3 --proto =https,file --output "$1" --url "${base%/}/$1" ||
    fail "Cannot download $1. Check the input release."
}

checksum_of() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$1" | cut -c1-64
}

case "$RUNNER_OS-$RUNNER_ARCH" in
Linux-X64) file=vcpkg-lint-linux-x86_64 ;;
Linux-ARM64) file=vcpkg-lint-linux-arm64 ;;
macOS-ARM64) file=vcpkg-lint-macos-arm64 ;;
Windows-X64) file=vcpkg-lint-windows-x86_64.zip ;;
*) file= ;;
esac
# A job in an Alpine container has no glibc.
if [ "$file" = vcpkg-lint-linux-x86_64 ] && ! getconf GNU_LIBC_VERSION >/dev/null 2>&1; then
  file=$file-musl
fi

if [ -n "$LINT_RELEASE" ] && [ -n "$file" ]; then
  directory=$(mktemp -d "$RUNNER_TEMP/vcpkg-lint.XXXXXX")
  (
    cd "$directory"
    download SHA256SUMS
    [ -z "$LINT_CHECKSUM" ] || [ "$(checksum_of SHA256SUMS)" = "$LINT_CHECKSUM" ] || fail "SHA256SUMS does not match the input checksum."
  )
  # An older release has fewer programs.
  cut -c67- "$directory/SHA256SUMS" | grep -Fx "$file" >/dev/null || file=
fi

lint=vcpkg-lint
if [ -n "$LINT_RELEASE" ] && [ -n "$file" ]; then
  program=$file
  [[ "$file" != *.zip ]] || program=vcpkg-lint.exe
  (
    cd "$directory"
    download "$file"
    grep -qFx "$(checksum_of "$file")  $file" SHA256SUMS || fail "$file does not match its checksum."
    [[ "$file" != *.zip ]] || unzip -q "$file" "$program"
    chmod +x "$program"
  )
  lint=$directory/$program
elif [ "$LINT_INSTALL" != false ]; then
  [ -z "$LINT_RELEASE" ] || echo "::notice::The release has no program for this runner, so it is built from source."
  # From the action's own directory, so that cargo reads no configuration of the checked repository.
  (cd "$GITHUB_ACTION_PATH" && cargo install --quiet --locked --path . --root "$RUNNER_TEMP/vcpkg-lint")
  lint="$RUNNER_TEMP/vcpkg-lint/bin/vcpkg-lint"
fi

shared=()
[ "$LINT_ONLINE" != true ] || shared+=(--online)
[ -z "$LINT_CONFIG" ] || shared+=("--config=$LINT_CONFIG")

[ -z "$LINT_FAIL_ON" ] || shared+=("--fail-on=$LINT_FAIL_ON")

for_projects=()
[ "$LINT_REQUIRE_VERIFIED" != true ] || for_projects+=(--require-verified)

output=(--format github)
[ -z "$LINT_SARIF" ] || output+=("--report=sarif=$LINT_SARIF")
paths=()
while IFS= read -r path; do
  [ -z "$path" ] || paths+=("$path")
done <<<"${LINT_PATHS//$'\r'/}"

# The summary is written even if the check fails: that is when a reviewer wants it most.
status=0
if [ -n "$LINT_REGISTRY" ]; then
  [ -z "$LINT_SARIF" ] || [ ${#paths[@]} = 0 ] ||
    fail "One SARIF file cannot hold both reports. Use one step for registry, and another for paths."
  "$lint" check-registry "${output[@]}" "${shared[@]}" ${LINT_SINCE:+"--since=$LINT_SINCE"} -- "$LINT_REGISTRY" || status=$?
elif [ -n "$LINT_SINCE" ]; then
  echo "::error::The input since needs the input registry."
  status=2
fi
if [ -z "$LINT_REGISTRY" ] || [ ${#paths[@]} != 0 ]; then
  [ ${#paths[@]} != 0 ] || paths=(.)
  "$lint" check "${output[@]}" "${shared[@]}" "${for_projects[@]}" -- "${paths[@]}" || status=$(($? > status ? $? : status))
fi

if [ -n "$LINT_DIFF" ]; then
  diff=(diff --format markdown)
  [ -z "$LINT_DENY" ] || diff+=("--deny=$LINT_DENY")
  "$lint" "${diff[@]}" "${shared[@]}" "${for_projects[@]}" -- "$LINT_DIFF" "${paths[@]}" | tee -a "$GITHUB_STEP_SUMMARY" || status=$(($? > status ? $? : status))
elif [ -n "$LINT_DENY" ]; then
  echo "::error::The input deny needs the input diff."
  status=2
fi
exit "$status"
