# pre-commit hides the output of a hook that passes, so here a warning fails. A later `--fail-on` in `args` wins.
- id: vcpkg-lint
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json. Builds vcpkg-lint from source.
  entry: vcpkg-lint check --fail-on warning
  language: rust
  files: (?i)(^|/)(vcpkg\.json|\.?vcpkg[-_.]?conf(ig(urations?)?)?(\.jsonc?|\.json\.txt)?|vcpkg-lint\.json|portfile\.cmake|(?-i:CONTROL)|[^/]*presets[^/]*(/[^/]+)?\.json|CMakeLists\.txt|[^/]*vcpkg[^/]*\.cmake|[^/]+\.(vcxproj|props))$
  # A symlink is a file to check too.
  types: []
  require_serial: true

- id: vcpkg-lint-system
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check --fail-on warning
  language: system
  files: (?i)(^|/)(vcpkg\.json|\.?vcpkg[-_.]?conf(ig(urations?)?)?(\.jsonc?|\.json\.txt)?|vcpkg-lint\.json|portfile\.cmake|(?-i:CONTROL)|[^/]*presets[^/]*(/[^/]+)?\.json|CMakeLists\.txt|[^/]*vcpkg[^/]*\.cmake|[^/]+\.(vcxproj|props))$
  types: []
  require_serial: true
