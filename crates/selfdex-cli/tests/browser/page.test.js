// Uses the page in Chromium, as a person would. SELFDEX names the program, and CHROMIUM the browser.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

const PROGRAM = resolve(process.env.SELFDEX ?? "target/debug/selfdex");
const TOKEN = "0123456789abcdef";
const HOSTILE = '<img src=x onerror="document.title=1"><script>alert(1)</script>';
const folder = mkdtempSync(join(tmpdir(), "selfdex-page-"));
const servers = [];
let browser, address;

async function serve(...words) {
  const stdio = ["ignore", "pipe", "inherit"];
  const server = spawn(PROGRAM, ["serve", ...words, "--listen", "0"], { cwd: folder, stdio });
  servers.push(server);
  return String((await once(server.stdout, "data"))[0]).trim();
}

before(async () => {
  mkdirSync(join(folder, "src"));
  const files = {
    "src/<b>a.c": `é\u202e café ${HOSTILE}\n` + "lock();\n".repeat(120),
    "src/b.md": Buffer.from("Call \xff LOCK\x80, and then the rest of it.\n", "latin1"),
    "g.fa": `>chr1 a test\n${"ACGT".repeat(30_000)}GATTACAGG${"CCGG".repeat(30_000)}\n`,
    "ids.bin": Buffer.from(Uint16Array.of(464, 3797, 13, 464, 3290, 13, 464, 3797).buffer),
    token: TOKEN,
  };
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  const builds = [
    "src -o code",
    "src --normalize case,space -o folded",
    "g.fa -o genome",
    "ids.bin --token-bytes 2 -o ids",
  ];
  for (const words of builds)
    execFileSync(PROGRAM, ["build", ...words.split(" ")], { cwd: folder, stdio: "pipe" });
  address = await serve("code", "folded", "genome", "ids");
  const onPath = process.env.PATH.split(delimiter).flatMap((it) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(it, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
  browser = await chromium.launch({ executablePath });
});

after(async () => {
  await browser?.close();
  await Promise.all(servers.map((it) => it.kill() && once(it, "exit")));
  rmSync(folder, { recursive: true });
});

/** Runs the steps on a new page, which must log no error and ask no other server. */
function inPage(name, steps, options = {}) {
  test(name, async () => {
    const [page, faults] = [await browser.newPage(options), []];
    page.on("pageerror", (error) => faults.push(error));
    page.on("console", (it) => {
      // The browser logs each refusal of the server, which some steps expect.
      if (["error", "warning"].includes(it.type()) && !/status of 4/.test(it.text()))
        faults.push(it.text());
    });
    page.on("request", (it) => it.url().startsWith("http://127.0.0.1:") || faults.push(it.url()));
    const says = async (text) => {
      await page.getByRole("status").filter({ hasText: text }).waitFor();
      await page.locator("#results[aria-busy=false]").waitFor({ state: "attached" });
    };
    await steps(page, says, (selector) => page.locator(selector).allTextContents());
    assert.deepEqual(faults, []);
    await page.close();
  });
}

inPage("a search by keyboard has pages, a link, and a way back", async (page, says, texts) => {
  await page.goto(address);
  await page.locator("[name=q]:focus").waitFor();
  await page.keyboard.type("lock");
  await says("120 hits in 1 document");
  await page.getByLabel("Ignore case").check();
  await says("121 hits in 2 documents");
  await page.getByRole("link", { name: "Next" }).click();
  await page.getByText("Page 2 of 3").waitFor();
  await page.locator("li:first-child .hit:focus").waitFor();
  await page.getByRole("link", { name: "Next" }).click();
  await page.getByText("Page 3 of 3").waitFor();
  await page.reload();
  await says("121 hits");
  assert.deepEqual(await texts(".card h2 bdi"), ["src/<b>a.c", "src/b.md"]);
  assert.equal((await texts("mark")).at(-1), "LOCK");

  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await page.locator("#place:focus").waitFor();
  assert.deepEqual(await texts("#place"), ["lock"]);
  assert.equal(await page.locator(".row:has(#place)").getAttribute("data-label"), "103");
  await page.keyboard.press("Escape");
  await page.locator("li:nth-child(2) .hit:focus").waitFor();

  await page.locator("[name=path]").fill("b.m");
  await says(/^1 hit in/);
  await page.locator("[name=path]").fill("!*.md src/");
  await says("120 hits");
  await page.locator("[name=path]").fill("./src/*.md");
  await says(/^1 hit in/);
});

inPage("indexed text stays text, and a mistake is named", async (page, says, texts) => {
  await page.goto(`${address}#q=caf%C3%A9`);
  await says("1 hit");
  assert.deepEqual(await texts(".snippet"), [`é\ufffd café ${HOSTILE}`]);
  assert.deepEqual(await texts("mark"), ["café"]);
  await page.locator(".hit").click();
  await page.locator("#place").waitFor();
  assert.equal(await page.locator("main img, main script, main b").count(), 0);

  await page.getByLabel("Pattern").fill("Rest");
  await page.getByRole("alert").filter({ hasText: "use “Ignore case”" }).waitFor();
  await page.getByLabel("Expression").check();
  await page.getByLabel("Pattern").fill("lock(");
  await page.getByRole("alert").filter({ hasText: "unclosed group" }).waitFor();
  assert.deepEqual([await texts("#status"), await texts(".hit")], [[""], []]);
});

inPage(
  "a chromosome opens at the hit, on a phone in the dark",
  async (page, says, texts) => {
    await page.goto(address);
    await page.getByLabel("Index").selectOption("genome");
    await page.getByLabel("Both strands").check();
    assert.equal(await page.getByLabel("Ignore case").isVisible(), false);
    await page.getByLabel("Pattern").fill("CCTG TTATC");
    await says("0 hits");
    await page.getByLabel("Errors").selectOption("1 mismatch");
    await says(/^1 hit in/);
    assert.deepEqual(await texts(".place"), ["at 120,000 (-) 1 error"]);
    await page.locator(".hit").tap();
    await page.locator("#place").waitFor();
    assert.deepEqual(await texts("#place"), ["GATTACAGG"]);
    assert.equal(await page.locator(".row:has(#place)").getAttribute("data-label"), "120,000");
    const { y } = await page.locator("#place").boundingBox();
    assert.ok(y > 0 && y < 700, `the hit is at ${y}`);
    const [width, colour] = await page.evaluate(() => [
      document.documentElement.scrollWidth,
      getComputedStyle(document.body).backgroundColor,
    ]);
    assert.ok(width <= 360 && colour === "rgb(19, 23, 22)", `${width} ${colour}`);
    await page.getByRole("link", { name: "Later" }).tap();
    await page.getByText("bases 122,000 to 126,000").waitFor();
  },
  { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true, colorScheme: "dark" },
);

inPage("tokens are marked whole, and the next ones are offered", async (page, says, texts) => {
  await page.goto(`${address}#index=ids&q=464&regex=on`);
  await says("3 hits");
  await page.getByRole("link", { name: "3797 × 2" }).click();
  await says("2 hits");
  assert.deepEqual(await texts("mark"), ["464 3797", "464 3797"]);
});

inPage("pasted text shows its copied passages", async (page, says, texts) => {
  await page.goto(`${address}#index=folded`);
  await page.getByRole("link", { name: "Copied text" }).click();
  await page.getByLabel("Passages of at least").fill("10");
  await page.getByLabel("Text to check").fill("Né:   Then the\n  REST!");
  await says("1 copied passage");
  assert.deepEqual(await texts("mark"), [" then the rest"]);
  await page.locator(".hit").click();
  await page.locator("#place").waitFor();
  assert.deepEqual(await texts("#place"), [" then the rest"]);
  assert.doesNotMatch(page.url(), /REST/);
  await page.keyboard.press("Escape");
  await says("1 copied passage");
  assert.match(page.url(), /REST/);
});

inPage("the count stays when the hits cannot be shown", async (page, says) => {
  const error = "the answer is too large";
  await page.route("**/api/display", (it) => it.fulfill({ status: 422, json: { error } }));
  await page.goto(`${address}#q=lock`);
  await page.getByRole("alert").filter({ hasText: error }).waitFor();
  await says("120 hits");
});

inPage("a server with a token asks for it", async (page, says) => {
  await page.goto(`${await serve("code", "--token-file", "token")}#q=lock`);
  await page.getByLabel("needs its token").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByText("That is not the token").waitFor();
  await page.getByLabel("needs its token").fill(TOKEN);
  await page.keyboard.press("Enter");
  await says("120 hits");
});
