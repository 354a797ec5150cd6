#!/usr/bin/env bash
# Compiles the VS Code extension and packages it. It does not start VS Code.
source "$(dirname "$0")/common.sh"
mkdir extension
cp -r "$checkout"/editors/vscode/{package.json,package-lock.json,tsconfig.json,.vscodeignore,README.md,src} "$checkout/LICENSE" extension
cd extension
npm ci --silent
expect 0 "vcpkg-lint.vsix" npm run package
expect 0 "extension/out/extension.js" python3 -m zipfile --list vcpkg-lint.vsix
