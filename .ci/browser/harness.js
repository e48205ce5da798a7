// Runs the command, and opens the files that it writes. `.ci/pages` sets the variables.

const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const path = require("node:path");
const { after } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const { LINPOINT, CHROMIUM, PAGES } = process.env;
const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
const browser = chromium.launch({ executablePath: CHROMIUM, args });
after(async () => (await browser).close());

const inPages = (name) => path.join(PAGES, name);

function linpoint(expectedCode, ...words) {
  const run = spawnSync(LINPOINT, words, { cwd: PAGES, encoding: "utf8" });
  assert.equal(run.status, expectedCode, run.stdout + run.stderr);
  return run.stdout;
}

/** Waits until the timeline has drawn what was asked of it. */
const drawn = (page) =>
  page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

/** Opens a page for one test, which fails on any error, dialog or request for another resource. */
async function open(test, name, options = {}) {
  const viewport = { width: 1100, height: 800 };
  const page = await (await browser).newPage({ viewport, offline: true, ...options });
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.stack));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.isNavigationRequest() || troubles.push(request.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(troubles, []);
  });
  await page.goto(pathToFileURL(inPages(name)).href);
  await drawn(page);
  return page;
}

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  await drawn(page);
}

const photograph = (page, name) => page.screenshot({ path: inPages(`${name}.png`), fullPage: true });

/** The WCAG contrast between the colours that two of the page's variables hold. */
async function contrast(page, ...variables) {
  const colours = await page.evaluate((names) => names.map((name) => {
    const probe = document.body.appendChild(document.createElement("i"));
    probe.style.color = `var(${name})`;
    return getComputedStyle(probe).color;
  }), variables);
  const linear = (part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  const lights = colours.map((colour) => {
    const [red, green, blue] = colour.match(/\d+/g).map((part) => linear(part / 255));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  });
  return Math.max(...lights) / Math.min(...lights);
}

module.exports = { contrast, drawn, inPages, linpoint, open, photograph, press };
