#!/usr/bin/env bash
# The body of the GitHub Action. Its inputs come as variables, and each is used only as one quoted word.
set -eo pipefail

lint=vcpkg-lint
if [ "$LINT_INSTALL" != false ]; then
  # From the action's own folder, so that cargo reads no configuration of the checked repository.
  (cd "$GITHUB_ACTION_PATH" && cargo install --quiet --locked --path . --root "$RUNNER_TEMP/vcpkg-lint")
  lint="$RUNNER_TEMP/vcpkg-lint/bin/vcpkg-lint"
fi

shared=()
[ "$LINT_ONLINE" != true ] || shared+=(--online)
[ -z "$LINT_CONFIG" ] || shared+=("--config=$LINT_CONFIG")

[ -z "$LINT_FAIL_ON" ] || shared+=("--fail-on=$LINT_FAIL_ON")

output=(--format github)
[ -z "$LINT_SARIF" ] || output+=("--report=sarif=$LINT_SARIF")
paths=()
while IFS= read -r path; do
  [ -z "$path" ] || paths+=("$path")
done <<<"${LINT_PATHS//$'\r'/}"

# The summary is written even if the check fails: that is when a reviewer wants it most.
status=0
if [ -n "$LINT_REGISTRY" ]; then
  if [ -n "$LINT_SARIF" ] && [ ${#paths[@]} != 0 ]; then
    echo "::error::One SARIF file cannot hold both reports. Use one step for registry, and another for paths."
    exit 2
  fi
  "$lint" check-registry "${output[@]}" "${shared[@]}" ${LINT_SINCE:+"--since=$LINT_SINCE"} -- "$LINT_REGISTRY" || status=$?
elif [ -n "$LINT_SINCE" ]; then
  echo "::error::The input since needs the input registry."
  status=2
fi
if [ -z "$LINT_REGISTRY" ] || [ ${#paths[@]} != 0 ]; then
  [ ${#paths[@]} != 0 ] || paths=(.)
  "$lint" check "${output[@]}" "${shared[@]}" -- "${paths[@]}" || status=$(($? > status ? $? : status))
fi

if [ -n "$LINT_DIFF" ]; then
  diff=(diff --format markdown)
  [ -z "$LINT_DENY" ] || diff+=("--deny=$LINT_DENY")
  "$lint" "${diff[@]}" "${shared[@]}" -- "$LINT_DIFF" "${paths[@]}" | tee -a "$GITHUB_STEP_SUMMARY" || status=$(($? > status ? $? : status))
elif [ -n "$LINT_DENY" ]; then
  echo "::error::The input deny needs the input diff."
  status=2
fi
exit "$status"
