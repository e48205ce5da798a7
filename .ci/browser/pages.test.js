// The pages, as a person uses them.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { before, test } = require("node:test");
const { contrast, drawn, inPages, linpoint, open, photograph, press } = require("./harness");

const WITNESS = "site/witness-queue.iqueue~linearizable.html";
const LASSO = "site/witness-lock.test-and-set~starvation-free.html";

const detail = (page) => page.locator("#detail p").textContent();
const labels = (page) => page.locator("#drawing .label").allTextContents();
const extent = (page) => page.locator("#scroller").evaluate((scroller) => scroller.scrollWidth);

before(() => {
  const subjects = ["queue/iqueue", "lock/test-and-set", "counter/racy"];
  linpoint(0, "conformance", ...subjects, "--engine", "shuttle", "--html", "site", "--junit", "junit.xml");
});

/** Eight threads on one register, each call overlapping seven others. Call `wrong` reads -1. */
function writeHistory(name, calls, wrong) {
  const event = (call, type) => {
    const read = type === "invoke" ? "nil" : call === wrong ? -1 : call - 1;
    const [f, value] = call % 2 === 0 ? ["write", call] : ["read", read];
    return `{:process ${call % 8}, :type :${type}, :f :${f}, :value ${value}}\n`;
  };
  let text = "";
  for (let tick = 0; tick < calls + 7; tick++) {
    if (tick < calls) text += event(tick, "invoke");
    if (tick >= 7) text += event(tick - 7, "ok");
  }
  fs.writeFileSync(inPages(name), text);
}

test("the index filters, and leads to witnesses and bounds", async (t) => {
  const page = await open(t, "site/index.html");
  await photograph(page, "index");
  const shown = () => page.locator("tbody tr:visible th").allTextContents();
  assert.equal((await shown()).length, 3);
  await page.getByLabel("Only wrong or undecided").check();
  assert.deepEqual(await shown(), []);
  await page.getByLabel("Only wrong or undecided").uncheck();
  await press(page, "/", "I", "q");
  assert.deepEqual(await shown(), ["queue/iqueue"]);
  await page.locator("a.violated:visible").first().click();
  assert.match(await page.locator("h1").textContent(), /^queue\/iqueue is not linearizable: /);
  await page.getByRole("link", { name: "queue/iqueue" }).click();
  assert.match(await page.locator("main").textContent(), /no violation within this bound/);
  await photograph(page, "subject");
});

test("a witness opens on the call that cannot be placed", async (t) => {
  const page = await open(t, WITNESS);
  await photograph(page, "witness");
  assert.match(await detail(page), /deq\(\) answered nil.*cannot be placed.*items: \[\d.*expects \d/);
  assert.equal((await labels(page)).length, 3);
  assert.equal((await page.locator("#drawing .mark").allTextContents()).at(-1), "✗");
  assert.equal(await page.locator("#detail .step:visible").count(), 0);
  await press(page, "Enter");
  assert.match(await page.locator("#detail .step:visible").first().textContent(), /iqueue\.rs:\d+.*\.load\(/);
  await page.locator("#drawing .label", { hasText: "enq(2)" }).click();
  assert.match(await detail(page), /enq\(2\) answered ok/);
  linpoint(1, ...(await page.locator("#replay").textContent()).split(" ").slice(-2));
});

test("the picture for the README", async (t) => {
  const page = await open(t, WITNESS, { viewport: { width: 860, height: 800 } });
  const top = (await page.locator("h1").boundingBox()).y - 12;
  const order = await page.locator("#order").boundingBox();
  const clip = { x: 0, y: top, width: 860, height: order.y + order.height + 16 - top };
  assert.ok(clip.height < 650, "the cause, the timeline and the order fit on a small screen");
  await page.screenshot({ path: inPages("readme.png"), clip });
});

test("a lasso's cycle is drawn once, as a loop", async (t) => {
  const page = await open(t, LASSO);
  await photograph(page, "lasso");
  assert.equal(await page.locator("#drawing .arrow").count(), 1);
  assert.match(await page.locator("#cycle h3").textContent(), /for ever \(repeated 1,000 times/);
  const steps = await page.locator("#cycle .step").count();
  assert.ok(steps > 0 && steps < 30, `${steps} steps`);
  assert.match(await detail(page), /lock\(\) has not returned/);
});

for (const colorScheme of ["light", "dark"]) {
  test(`text stands out in ${colorScheme} mode`, async (t) => {
    const page = await open(t, WITNESS, { colorScheme });
    await photograph(page, colorScheme);
    const paper = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(Number(paper.match(/\d+/)[0]) < 64, colorScheme === "dark");
    const pairs = ["good", "bad", "open"].flatMap((tone) =>
      [[tone, `${tone}-tint`], [tone, "paper"], ["ink", `${tone}-tint`]]);
    for (const [ink, ground] of [...pairs, ["muted", "panel"]]) {
      const ratio = await contrast(page, `--${ink}`, `--${ground}`);
      assert.ok(ratio >= 4.5, `${ink} on ${ground} has contrast ${ratio}`);
    }
  });
}

test("a narrow window does not scroll sideways", async (t) => {
  const page = await open(t, WITNESS, { viewport: { width: 400, height: 700 } });
  await photograph(page, "narrow");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 400);
});

test("10,000 calls can be walked, searched and zoomed", async (t) => {
  writeHistory("long.edn", 10000, 7001);
  linpoint(1, "check", "long.edn", "--model", "register", "--html", "long.html");
  const page = await open(t, "long.html");
  await photograph(page, "long");
  assert.match(await detail(page), /answered -1.*cannot be placed/);
  assert.ok((await labels(page)).includes("✗ read() → -1"));
  await press(page, "ArrowRight");
  assert.match(await detail(page), /read\(\) answered 7008/);
  await press(page, "ArrowLeft", "ArrowUp");
  assert.match(await detail(page), /^Process 0 write\(7000\)/);
  await press(page, "End");
  assert.ok((await labels(page)).includes("read() → 9998"));
  await press(page, "/", ..."(1234)", "Enter", "Escape");
  assert.ok((await labels(page)).includes("write(1234) → ok"));

  const usual = await extent(page);
  await press(page, "+");
  assert.ok(await extent(page) > 1.4 * usual);
  assert.ok((await labels(page)).includes("write(1234) → ok"));
  await page.locator("#scroller").hover();
  await page.keyboard.down("Control");
  await page.mouse.wheel(0, 400);
  await page.keyboard.up("Control");
  await page.waitForFunction((most) => document.getElementById("scroller").scrollWidth < most, usual);
  await press(page, "f");
  await photograph(page, "long-fitted");
  assert.ok(await extent(page) < 1100);
  const bars = await page.locator("#drawing .bar").evaluateAll((paths) =>
    paths.reduce((sum, path) => sum + path.getAttribute("d").split("M").length - 1, 0));
  assert.equal(bars, 10000);
  assert.ok(await page.locator("*").count() < 500, "the page's size must not grow with the history");
  await page.getByRole("button", { name: "Cause" }).click();
  await press(page, "0");
  assert.ok((await labels(page)).includes("✗ read() → -1"));
});

test("a passing history has each point inside its call, in order", async (t) => {
  writeHistory("good.edn", 10000, -1);
  linpoint(0, "check", "good.edn", "--model", "register", "--html", "good.html");
  const page = await open(t, "good.html");
  await photograph(page, "passing");
  assert.equal(await page.locator("h1").textContent(), "good.edn is linearizable.");
  await page.locator("#order [data-call]").last().click();
  await drawn(page);
  assert.match(await detail(page), /number 10,000 in the order/);
  await press(page, "p");
  assert.match(await detail(page), /number 9,999 in the order/);

  const layOut = fs.readFileSync(`${__dirname}/../../core/src/report/page/layout.js`, "utf8");
  const chart = JSON.parse(await page.locator("#data").textContent());
  const { points } = new Function("chart", `${layOut}; return layOut(chart);`)(chart);
  assert.equal(points.length, 10000);
  points.forEach(({ x, call }, rank) => {
    assert.ok(call.left < x && x < call.right && (rank === 0 || points[rank - 1].x < x), `point ${rank}`);
  });
});

test("a culprit far down among many threads is brought into view", async (t) => {
  const stuck = Array.from({ length: 60 }, (_, thread) => `T${thread} write(${thread})\n`);
  fs.writeFileSync(inPages("crowd.txt"), `${stuck.join("")}A read()\nA: 99\n`);
  linpoint(1, "check", "crowd.txt", "--model", "register", "--html", "crowd.html");
  const page = await open(t, "crowd.html");
  await photograph(page, "crowd");
  const frame = await page.locator("#scroller").boundingBox();
  const label = await page.locator("#drawing .label.culprit").boundingBox();
  assert.ok(label.y > frame.y && label.y + label.height < frame.y + frame.height);
  await page.mouse.click(label.x + 5, label.y - 54);
  assert.match(await detail(page), /write\(59\) has not returned/);
});

test("markup in a history stays text", async (t) => {
  const markup = "</script><!--<img src=x onerror=alert(1)>&amp;";
  const event = (type, f, value) => JSON.stringify({ process: markup, type, f, value });
  const events = [
    event("invoke", "write", markup), event("ok", "write", markup),
    event("invoke", "read", null), event("ok", "read", `<b>${markup}`),
  ];
  const file = "<svg onload=alert(2)>.json";
  fs.writeFileSync(inPages(file), events.join("\n"));
  linpoint(1, "check", file, "--model", "register", "--html", "markup.html");
  const page = await open(t, "markup.html");
  await photograph(page, "markup");
  assert.ok((await page.title()).startsWith(file));
  assert.ok((await page.locator("h1").textContent()).includes(`<b>${markup}`));
  assert.ok((await detail(page)).includes(`<b>${markup}`));
  assert.equal(await page.locator("img, b, [onload]").count(), 0);
});

test("the JUnit file is well-formed, and its counts are right", async (t) => {
  const page = await open(t, "site/index.html");
  const [declared, cases, errors] = await page.evaluate((text) => {
    const xml = new DOMParser().parseFromString(text, "text/xml");
    const count = (name) => xml.querySelectorAll(name).length;
    return [xml.documentElement.getAttribute("tests"), count("testcase"), count("parsererror")];
  }, fs.readFileSync(inPages("junit.xml"), "utf8"));
  assert.deepEqual([Number(declared), errors], [cases, 0]);
  assert.equal(cases, await page.locator("a.cell").count());
});
