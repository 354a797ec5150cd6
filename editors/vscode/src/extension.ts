import { existsSync } from "node:fs";
import { ExtensionContext, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const PATTERNS: string[] = [
  "**/vcpkg*.json",
  "**/*[Pp]resets*.json",
  "**/versions/baseline.json",
  "**/versions/?-/*.json",
  "**/CMakeLists.txt",
  "**/*.{cmake,vcxproj,props,targets}",
  "**/.github/**/*.{yml,yaml}",
];

let client: LanguageClient | undefined;

/** The setting's program, or else the one in this package, or else the one on the PATH. */
function program(context: ExtensionContext): string {
  const configured: string = workspace.getConfiguration("vcpkg-lint").get("path", "");
  const bundled: string = context.asAbsolutePath(process.platform === "win32" ? "bin/vcpkg-lint.exe" : "bin/vcpkg-lint");
  return configured || (existsSync(bundled) ? bundled : "vcpkg-lint");
}

export async function activate(context: ExtensionContext): Promise<void> {
  client = new LanguageClient(
    "vcpkg-lint",
    "vcpkg-lint",
    { command: program(context), args: ["server"] },
    { documentSelector: PATTERNS.map((pattern: string) => ({ scheme: "file", pattern })) },
  );
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
