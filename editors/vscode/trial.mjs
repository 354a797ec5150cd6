// Driven by scripts/try-code-server.sh. It types into a real VS Code as a user would, and saves a screenshot.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";

/** @type {string[]} */
const [address, folder, screenshot, program] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium", args: ["--no-sandbox"] });
const page = await browser.newPage({ viewport: { width: 1180, height: 540 } });
page.setDefaultTimeout(30_000);
await page.route((url) => url.hostname !== "127.0.0.1", (route) => route.abort());

/** @type {(name: string) => Promise<void>} */
const run = async (name) => {
  await page.keyboard.press("F1");
  await page.keyboard.type(name);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).first().click();
};

/** @type {(text: string) => import("playwright-core").Locator} */
const problem = (text) => page.locator(".markers-panel").getByText(text).first();

/**
 * Goes to a problem, and chooses one of its actions.
 * @type {(text: string, title: string) => Promise<void>}
 */
const cure = async (text, title) => {
  await problem(text).dblclick();
  await page.locator(".lightBulbWidget").waitFor();
  await page.keyboard.press("Control+Period");
  const row = page.locator(".action-widget .monaco-list-row", { hasText: title }).first();
  await row.waitFor();
  // The menu takes no click until the mouse has moved.
  await page.mouse.move(5, 5);
  await row.click();
};

/** @type {(suffix: string, file: string) => Promise<void>} */
const open = async (suffix, file) => {
  await page.goto(`${address}/?folder=${encodeURIComponent(folder + suffix)}`);
  await page.locator(".explorer-item", { hasText: file }).first().dblclick();
  await page.locator(".tab", { hasText: file }).waitFor();
  await run("Focus Problems");
  // The list draws only the rows that fit, so its upper edge is dragged up.
  await page.locator(".markers-panel").waitFor();
  const panel = await page.locator(".part.panel").boundingBox();
  await page.mouse.move(panel.x + panel.width / 2, panel.y);
  await page.mouse.down();
  await page.mouse.move(panel.x + panel.width / 2, 450, { steps: 5 });
  await page.mouse.up();
};

try {
  await page.goto(`${address}/?folder=${encodeURIComponent(folder)}`);
  await page.locator(".explorer-item", { hasText: "vcpkg.json" }).dblclick();
  await page.keyboard.press("Control+B");
  await page.locator(".squiggly-error").first().waitFor();
  await run("Focus Problems");
  await page.locator(".markers-panel", { hasText: "has no feature" }).waitFor();
  console.log("a finding is shown");

  await page.locator(".view-line").getByText("htp2").click();
  await page.keyboard.press("Control+Period");
  await page.locator(".action-widget", { hasText: "Write" }).waitFor();
  await page.screenshot({ path: screenshot.replace("%", "fix") });
  await page.keyboard.press("Enter");
  await page.locator(".view-line").getByText("http2").waitFor();
  console.log("the quick fix is applied");

  await page.locator(".view-line").getByText("fmt").click();
  await page.keyboard.press("End");
  await page.keyboard.press("Enter");
  await page.keyboard.type('"spd', { delay: 200 });
  await page.locator(".suggest-widget", { hasText: "spdlog" }).waitFor();
  await page.locator(".suggest-widget .monaco-list-row").first().waitFor();
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("Control+Space");
  await page.locator(".suggest-details", { hasText: "logging" }).waitFor();
  await page.screenshot({ path: screenshot.replace("%", "completion") });
  await page.keyboard.press("Enter");
  await page.locator(".view-line").getByText('"spdlog"').waitFor();
  console.log("the name is completed");

  await page.keyboard.press("End");
  await page.keyboard.type(",");
  await page.locator(".markers-panel").getByText("CMake requires the package").dblclick();
  await page.locator(".view-line").getByText("find_package").waitFor();
  await page.keyboard.press("Control+Period");
  await page.locator(".action-widget", { hasText: "simdjson" }).waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".tab", { hasText: "vcpkg.json" }).click();
  await page.locator(".view-line").getByText('"simdjson"').waitFor();
  console.log("the missing port is added");

  await page.setViewportSize({ width: 1800, height: 1100 });
  await open("-private", "vcpkg.json");
  await cure("not verified", "Fetch the registry from git.example.com");
  await problem("gadgte").waitFor();
  console.log("the registry is fetched");

  await open("-team", "main.cpp");
  await problem("trailing comma").dblclick();
  await page.locator(".tab", { hasText: "vcpkg-configuration.json" }).click({ button: "middle" });
  await page.waitForTimeout(2000);
  await problem("trailing comma").waitFor();
  console.log("a closed project shows its error, also after its tab is closed");

  await cure("VCPKG_TARGET_TRIPLET", "Add an exception");
  await problem("is set after").waitFor({ state: "hidden" });
  console.log("a finding in a build file is excused");

  await page.locator(".explorer-item", { hasText: "vcpkg.json" }).last().dblclick();
  await problem("have no baseline").waitFor();
  if (await problem("is shadowed").count()) {
    throw new Error("the overlay of one preset is reported");
  }
  await cure("have no baseline", "Add a baseline at release");
  await page.locator(".view-line").getByText("builtin-baseline").waitFor();
  console.log("a baseline is added");

  await page.locator(".view-line").getByText('"zlib"').click();
  await page.keyboard.press("Control+Home");
  await page.keyboard.press("End");
  await page.keyboard.type(' "over', { delay: 200 });
  await page.locator(".suggest-widget", { hasText: "overrides" }).waitFor();
  console.log("a key is completed");

  await open("-gaps", "vcpkg.json");
  await cure("wrong.example.com", "Fetch the registry from wrong.example.com");
  await problem("cannot be reached").waitFor();
  console.log("a wrong URL stays as a finding");

  await problem("has no reference").waitFor();
  execFileSync("git", ["branch", "release/1.x"], { cwd: `${folder}/../registry` });
  spawnSync(program, ["resolve", "two", "--online"], { cwd: `${folder}-gaps` });
  await problem("has no reference").waitFor({ state: "hidden" });
  console.log("a fetch from the terminal is noticed");

  await cure("the builtin registry was not verified", "Choose the vcpkg root");
  await page.locator(".quick-input-widget", { hasText: "Choose the vcpkg root" }).waitFor();
  await page.waitForTimeout(1000);
  await page.locator(".quick-input-box input").fill(`${process.env.VCPKG_ROOT}/`);
  await page.waitForTimeout(1000);
  await page.locator(".quick-input-action").getByText("OK").click();
  await problem("zlibb").waitFor();
  if (readFileSync(`${folder}-gaps/.vscode/settings.json`, "utf8").includes("empty-root")) {
    throw new Error("the setting of the folder is unchanged");
  }
  console.log("the root is chosen for one folder");
} catch (error) {
  await page.screenshot({ path: screenshot.replace("%", "failure") });
  throw error;
} finally {
  await browser.close();
}
