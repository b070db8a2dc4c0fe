// Opens animations in a real browser, and holds what is on the screen against the log and against hand calculations.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { animate, launch, nextFrame } from "./support.js";

const HOSTILE = `</script><img src=x onerror="document.title='run'"><!--&amp;`;

const browser = await launch();
after(() => browser.close());

/** A test of one page, which must throw nothing, load nothing, and be refused nothing. */
function withPage(name, line, options, body) {
  test(name, async () => {
    const { url, readLog } = animate(line);
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...options });
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => faults.push(message.text()));
    page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
    await page.goto(`${url}#t=0`);
    await nextFrame(page);
    await body(page, readLog);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

async function seek(page, time) {
  await page.fill("#time", String(time));
  await page.press("#time", "Enter");
  await page.locator("#time").blur();
  await nextFrame(page);
}

const shownTime = async (page) => Number(await page.inputValue("#time"));

/** By resource, the text of its card. */
async function cardsOn(page) {
  const read = (cards) =>
    cards.map((card) => {
      const [waiting, counts] = [".waiting b", ".counts"].map((part) => card.querySelector(part).textContent);
      return [card.dataset.resource, { waiting: Number(waiting.replaceAll(",", "")), counts }];
    });
  return Object.fromEntries(await page.$$eval(".card", read));
}

/** The requests that are open after all rows up to `time`. */
function openRequests(rows, time, stocks) {
  const open = new Map();
  for (const row of rows.filter((row) => Number(row.time) <= time && row.request)) {
    const station = row.resource.replace(/\.room$/, "");
    const holds = row.event === "grant" && !stocks.includes(station);
    const takes = stocks.includes(row.resource);
    if (holds || row.event === "request" || row.event === "evict")
      open.set(row.request, { ...row, station, holds, takes });
    else open.delete(row.request);
  }
  return [...open.values()];
}

const countOf = (text, word) => Number(text.replaceAll(",", "").match(`(\\d+)(?: of \\d+)? ${word}`)?.[1] ?? 0);

function countsAgree(line, [from, to], stocks = []) {
  withPage(`the counts of ${line} are those of its log`, line, {}, async (page, readLog) => {
    const rows = readLog();
    const inWindow = rows.map((row) => Number(row.time)).filter((time) => time >= from && time <= to);
    // Forward and back; between events, and at their very instants.
    const shares = [0.61, 0.13, 0.97, 0.4, 0.78];
    const times = shares.flatMap((share) => [
      from + share * (to - from),
      inWindow[Math.floor(share * inWindow.length)],
    ]);
    let seen = 0;
    for (const time of [...times, from, to]) {
      await seek(page, time);
      const open = openRequests(rows, time, stocks);
      const waits = open.filter((request) => !request.holds);
      const cards = await cardsOn(page);
      assert.ok(open.every((request) => request.station in cards));
      for (const [name, { waiting, counts }] of Object.entries(cards)) {
        const expected = {
          waiting: waits.filter((wait) => wait.station === name).length,
          busy: 0,
          blocked: 0,
          starved: 0,
        };
        const holders = open.filter((request) => request.holds && request.station === name);
        // The jobs of a batch share a machine.
        for (const holder of new Map(holders.map((holder) => [holder.note || holder.request, holder])).values()) {
          const own = waits.filter((wait) => wait.entity === holder.entity);
          expected[own.some((wait) => wait.takes) ? "starved" : own.length > 0 ? "blocked" : "busy"] += Number(
            holder.units,
          );
        }
        const busy = countOf(counts, "busy") + countOf(counts, "in set-up") + countOf(counts, "job");
        const shown = { waiting, busy, blocked: countOf(counts, "blocked"), starved: countOf(counts, "starved") };
        assert.deepEqual(shown, expected, `${name} at ${time}`);
        seen += waiting;
      }
      const itemsIn = ({ counts }) => Number(counts.match(/holds (\d+)/)?.[1] ?? 0) + countOf(counts, "to put");
      const lineAt = ([name, card]) => Math.max(card.waiting, ["rack", "pallets"].includes(name) ? itemsIn(card) : 0);
      const longest = Math.max(...Object.entries(cards).map(lineAt));
      assert.match(await page.innerText("#longest"), longest > 0 ? new RegExp(`: ${longest} at`) : /Nobody/);
    }
    assert.ok(seen > 5);
  });
}

countsAgree("clinic run --set gap=6 --until 3000", [0, 3000]);
countsAgree("production_line run --until 6000", [0, 6000], ["chute", "rack"]);
countsAgree("fab run --until 16000 --window 12000..15000", [12000, 15000]);
countsAgree("browser_models run depot --until 400", [0, 400], ["door", "tank", "pallets"]);
countsAgree("browser_models run ring --until 30", [0, 30]);

withPage(
  "a crowd is counted in full",
  "browser_models run ring --set stations=2 --set jobs=60000 --until 5",
  {},
  async (page) => {
    await seek(page, 5);
    const lines = Object.values(await cardsOn(page)).map((card) => card.waiting);
    assert.equal(lines[0] + lines[1], 60000 - 24);
    assert.deepEqual(
      await page.locator(".lane").allInnerTexts(),
      lines.map((line) => line.toLocaleString("en")),
    );
    assert.match(await page.innerText(".warning"), /counts all entities/);
  },
);

const BY_HAND = "browser_models run by_hand";

withPage("units are blocked, down and off shift when they should be", BY_HAND, {}, async (page) => {
  for (const [time, press, oven] of [
    [3.2, "1 waiting, 2 of 2 busy", "0 waiting, 0 of 1 busy"],
    [5, "0 waiting, 1 of 2 busy · 1 blocked", "1 waiting, 1 of 1 busy"],
    [7, "0 waiting, 0 of 2 busy · 2 blocked", "2 waiting, 1 of 1 busy"],
    [18, "0 waiting, 0 of 2 busy", "0 waiting, 0 of 1 busy · 1 down"],
    [20, "0 waiting, 0 of 2 busy · 1 off shift", "0 waiting, 0 of 1 busy"],
    [30, "0 waiting, 0 of 2 busy", "0 waiting, 0 of 1 busy"],
  ]) {
    await seek(page, time);
    const cards = await cardsOn(page);
    const texts = [cards.press, cards[HOSTILE]].map(({ waiting, counts }) => `${waiting} waiting, ${counts}`);
    assert.deepEqual(texts, [press, oven], `at ${time}`);
  }
  const [press, oven] = await page.$$eval(".card", (cards) =>
    cards.map((card) => card.getBoundingClientRect().toJSON()),
  );
  assert.ok(oven.right < press.left && oven.top > press.bottom, "the model's positions are kept");
});

/** The middle of each patch of an entity's blue on the canvas, within the element `selector`. */
function dotsIn(page, selector) {
  return page.$eval(selector, (element) => {
    const canvas = document.querySelector("#marks");
    const frame = canvas.getBoundingClientRect();
    const area = element.getBoundingClientRect();
    const scale = canvas.width / frame.width;
    const rectangle = [area.x - frame.x, area.y - frame.y, area.width, area.height].map((side) =>
      Math.round(side * scale),
    );
    // The browser warns of repeated reads from a canvas, so each read has a copy.
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data, width } = copy.getImageData(...rectangle);
    const blue = new Set();
    for (let at = 0; at < data.length; at += 4) if (data[at] === 0x1f && data[at + 2] === 0xb0) blue.add(at / 4);
    const dots = [];
    for (const seed of blue) {
      const patch = [seed];
      blue.delete(seed);
      for (const pixel of patch)
        patch.push(...[1, -1, width, -width].map((step) => pixel + step).filter((next) => blue.delete(next)));
      const mean = (of) => patch.reduce((sum, pixel) => sum + of(pixel), 0) / patch.length / scale;
      dots.push({ x: area.x + mean((pixel) => pixel % width), y: area.y + mean((pixel) => Math.floor(pixel / width)) });
    }
    return dots;
  });
}

const OVEN_LINE = '.card:not([data-resource="press"]) .lane';

withPage("a click on an entity tells its story, and all text stays text", BY_HAND, {}, async (page) => {
  await seek(page, 7);
  const dots = await dotsIn(page, OVEN_LINE);
  assert.equal(dots.length, 2);
  const last = dots.sort((one, other) => one.x - other.x)[0];
  await page.mouse.click(last.x, last.y);
  await nextFrame(page);
  assert.equal(await page.innerText("#panel-title"), `${HOSTILE} #3`);
  assert.equal(await page.innerText("#panel-summary"), "15.5 in all, 6 of that in line.");
  const steps = await page.$$eval("#panel-list button", (all) =>
    all.map((step) => [...step.children].map((part) => part.textContent).join(" ")),
  );
  assert.deepEqual(
    steps.map((step) => step.replaceAll(HOSTILE, "X")),
    [
      "0.0 Starts",
      "3.0 Has colour = X",
      "3.0 Waits at X for 0.5",
      "3.5 Is served at X for 2.5",
      "6.0 Waits at X for 5.5",
      "6.0 Is blocked at X for 5.5",
      "11.5 Is served at X for 4",
      "11.5 X",
      "15.5 Ends",
    ],
  );
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.title(), "by_hand");
  assert.ok((await page.innerText("h1")).endsWith(HOSTILE));
});

withPage("the keyboard does it all", BY_HAND, {}, async (page) => {
  const press = async (key) => {
    await page.keyboard.press(key);
    await nextFrame(page);
  };
  const speed = Number(await page.inputValue("#speed"));
  await press("ArrowRight");
  await press("ArrowRight");
  assert.equal(await shownTime(page), 2 * speed);
  await press("End");
  assert.equal(await shownTime(page), 40);
  await press("Home");
  await press("ArrowUp");
  assert.ok(Number(await page.inputValue("#speed")) > speed);
  await press(" ");
  await page.waitForFunction(() => Number(document.querySelector("#time").value) > 1);
  await press(" ");
  const paused = await shownTime(page);
  await nextFrame(page);
  assert.deepEqual([await shownTime(page), await page.innerText("#play")], [paused, "Play"]);

  await seek(page, 3.2);
  for (let tabs = 0; tabs < 10 && (await page.locator(".card:focus").count()) === 0; tabs += 1) await press("Tab");
  for (const key of ["Enter", "Tab", "Enter"]) await press(key);
  assert.equal(await page.innerText("#panel-title"), `${HOSTILE} #1`);
  await press("Escape");
  assert.deepEqual([await page.isVisible("#panel"), await page.locator(".card:focus").count()], [false, 1]);
});

withPage(
  "an entity travels from one station to the next",
  "browser_models run depot --seed 2 --until 5",
  {},
  async (page, readLog) => {
    const passed = Number(readLog().find((row) => row.resource === "door" && row.event === "grant").time);
    const rightmost = async (time) => {
      await seek(page, time);
      return Math.max(...(await dotsIn(page, "#view")).map((dot) => dot.x));
    };
    const [door, tank] = await Promise.all(
      ["door", "tank"].map((name) => page.locator(`[data-resource=${name}]`).boundingBox()),
    );
    // The first lorry takes two minutes from the door to the tank.
    for (const share of [0.25, 0.75]) {
      const expected = door.x + door.width + share * (tank.x - door.x - door.width);
      assert.ok(Math.abs((await rightmost(passed + 2 * share)) - expected) < 2);
    }
  },
);

const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true, deviceScaleFactor: 2 };

withPage("a phone shows all, and obeys a finger", "clinic run --set gap=4 --until 600", PHONE, async (page) => {
  const bar = await page.locator("#bar").boundingBox();
  await page.touchscreen.tap(bar.x + bar.width / 2, bar.y + bar.height / 2);
  await nextFrame(page);
  assert.ok(Math.abs((await shownTime(page)) - 300) < 5);
  for (const part of await page.locator(".card, #play, #speed, #bar, #legend").all()) {
    const { x, y, width, height } = await part.boundingBox();
    assert.ok(x >= 0 && y >= 0 && x + width <= 360 && y + height <= 700);
  }
  const [dot] = await dotsIn(page, "[data-resource=doctors] .lane");
  await page.touchscreen.tap(dot.x, dot.y);
  assert.match(await page.innerText("#panel-title"), /^patient #\d+$/);

  const tops = () => page.$$eval(".card", (cards) => new Set(cards.map((card) => card.offsetTop)).size);
  assert.equal(await tops(), 2);
  await page.tap("#close");
  await page.setViewportSize({ width: 700, height: 360 });
  await nextFrame(page);
  assert.equal(await tops(), 1, "on its side, the phone has the stations in a row");
});

withPage("a story with gaps says so", "browser_models run backlog", {}, async (page) => {
  await seek(page, 10_500.5);
  await page.locator(".name").click();
  await page.locator("#panel-list button").first().click();
  assert.match(await page.innerText("#panel-summary"), /has gaps/);
});

withPage("a run that fails is shown up to there", "browser_models run backlog --set fails_at=7.5", {}, async (page) => {
  assert.match(await page.innerText("header"), /broken off at time 7.5.*out of paper/);
  await seek(page, 100);
  assert.equal((await cardsOn(page)).printer.waiting, 11_000 - 8);
});
