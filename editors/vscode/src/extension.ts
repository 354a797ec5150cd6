import { existsSync } from "node:fs";
import { ConfigurationTarget, ExtensionContext, commands, window, workspace } from "vscode";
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

/** Asks for the directory of a vcpkg clone, and saves it in the user's settings. */
async function chooseRoot(): Promise<void> {
  const chosen = await window.showOpenDialog({ canSelectFiles: false, canSelectFolders: true, title: "Choose the vcpkg root" });
  if (chosen?.length) {
    await workspace.getConfiguration("vcpkg-lint").update("vcpkgRoot", chosen[0].fsPath, ConfigurationTarget.Global);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(commands.registerCommand("vcpkg-lint.chooseRoot", chooseRoot));
  client = new LanguageClient(
    "vcpkg-lint",
    "vcpkg-lint",
    { command: program(context), args: ["server"] },
    {
      documentSelector: PATTERNS.map((pattern: string) => ({ scheme: "file", pattern })),
      synchronize: { configurationSection: "vcpkg-lint" },
    },
  );
  // The server offers that command as a quick fix only if the editor has it.
  client.registerFeature({
    fillClientCapabilities: (capabilities) => {
      capabilities.experimental = { vcpkgLintChooseRoot: true };
    },
    initialize: () => {},
    getState: () => ({ kind: "static" }),
    clear: () => {},
  });
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
