// Driven by scripts/try-code-server.sh. It types into a real VS Code as a user would, and saves a screenshot.
import { chromium } from "playwright-core";

/** @type {string[]} */
const [address, folder, screenshot] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium", args: ["--no-sandbox"] });
const page = await browser.newPage({ viewport: { width: 1180, height: 540 } });
page.setDefaultTimeout(60_000);
await page.route((url) => url.hostname !== "127.0.0.1", (route) => route.abort());

/** @type {(name: string) => Promise<void>} */
const run = async (name) => {
  await page.keyboard.press("F1");
  await page.keyboard.type(name);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).first().click();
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

  await page.goto(`${address}/?folder=${encodeURIComponent(`${folder}-private`)}`);
  await page.locator(".explorer-item", { hasText: "vcpkg.json" }).dblclick();
  await page.locator(".squiggly-info").first().waitFor();
  await run("Focus Problems");
  await page.locator(".markers-panel").getByText("not verified").first().dblclick();
  await page.locator(".lightBulbWidget").waitFor();
  await page.keyboard.press("Control+Period");
  await page.locator(".action-widget", { hasText: "Fetch the registries" }).waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".markers-panel", { hasText: "gadgte" }).waitFor();
  console.log("the registry is fetched");
} catch (error) {
  await page.screenshot({ path: screenshot.replace("%", "failure") });
  throw error;
} finally {
  await browser.close();
}
