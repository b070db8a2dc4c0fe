// A benchmark: how long a full page takes to open, and how evenly it plays 2,000 entities at 50 stations.

import { animate, launch, nextFrame } from "./support.js";

const { url } = animate("browser_models run ring");
const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
await page.addInitScript(() => {
  const request = requestAnimationFrame;
  window.frameTimes = [];
  window.requestAnimationFrame = (draw) =>
    request((now) => {
      const start = performance.now();
      draw(now);
      window.frameTimes.push({ now, work: performance.now() - start });
    });
});
const start = performance.now();
await page.goto(`${url}#t=100`);
await nextFrame(page);
console.log(`opens in ${(performance.now() - start).toFixed(0)} ms`);
await page.click("#play");
await page.waitForTimeout(11_000);
const frames = (await page.evaluate(() => window.frameTimes)).slice(30);
const quantile = (values, share) =>
  values.sort((one, other) => one - other)[Math.floor(share * values.length)].toFixed(1);
const gaps = frames.slice(1).map((frame, at) => frame.now - frames[at].now);
const works = frames.map((frame) => frame.work);
console.log(`between frames: median ${quantile(gaps, 0.5)} ms, 99th percentile ${quantile(gaps, 0.99)} ms`);
console.log(`in the script: median ${quantile(works, 0.5)} ms`);
await browser.close();
