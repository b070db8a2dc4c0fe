// Makes animations with the examples, and opens them in Chromium: the one on the PATH, or that of $CHROMIUM.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "chainsim-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-component-update"] });
}

let runs = 0;

/** Runs `line`, such as "clinic run --until 100". Gives the address of its animation, and a reader of its log. */
export function animate(line) {
  const [example, ...words] = line.split(" ");
  runs += 1;
  const page = join(folder, `${runs}.html`);
  const log = join(folder, `${runs}.csv`);
  const command = ["run", "--quiet", "--locked", "--example", example, "--", ...words, "--animate", page, "--log", log];
  // A run that fails has a page too.
  const { stderr } = spawnSync("cargo", command, { cwd: ROOT });
  if (!existsSync(page)) throw new Error(`${line} has made no page: ${stderr}`);
  const readLog = () => {
    const [head, ...rows] = readFileSync(log, "utf8").trim().split("\n");
    return rows.map((row) => Object.fromEntries(row.split(",").map((cell, at) => [head.split(",")[at], cell])));
  };
  return { url: pathToFileURL(page).href, readLog };
}

export function nextFrame(page) {
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}
