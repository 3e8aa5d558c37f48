// Uses the page that page_test.sh makes as a reader would, and appends a verdict for each check.
(async () => {
  const verdicts = document.body.appendChild(document.createElement("pre"));
  const say = (line) => verdicts.append(`\n${line}\n`);
  const check = async (behaviour, holds) => {
    try {
      say(`${await holds() ? "passed" : "FAILED"}: ${behaviour}`);
    } catch (error) {
      say(`FAILED: ${behaviour}: ${error}`);
    }
  };
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const named = (root, selector, text) => all(root, selector).find((e) => e.textContent.trim() === text);
  const fire = (target, type, at = {}) => target.dispatchEvent(new MouseEvent(type, { bubbles: true, ...at }));

  const figure = document.querySelector("figure.chart");
  const legend = (name) => named(figure, ".legend", name);
  const curve = (name) => figure.querySelector(`.series[data-series="${legend(name).dataset.series}"]`);
  const visibleCurves = () => all(figure, ".series").filter((e) => e.getBoundingClientRect().width > 0);
  const table = named(document, "h3", "Ranking at each pool size").parentNode.querySelector("table");
  const column = (name) => all(table, "tbody tr").map((row) => row.cells[named(table, "th", name).cellIndex].textContent);

  await check("nothing is loaded from elsewhere", () =>
    performance.getEntriesByType("resource").length === 0 &&
    all(document, "[src], [href]:not([href^='#'])").length === 0);

  await check("a trace's name stays text", () =>
    !window.injected && !document.querySelector("img") &&
    document.querySelector("h2").textContent.startsWith('<img src=x onerror=window.injected=1>&",'));

  await check("the command, version and machine are named", () =>
    /--frames 5,20,80.*faultline \d+\.\d+.*Linux/s.test(document.querySelector("header").textContent));

  await check("min lies below the other curves", () => {
    const heights = (name) => [...curve(name).querySelector("polyline").points].map((point) => point.y);
    return heights("min (optimal)").length === 3 && ["lru", "lfu", "random"].every((name) =>
      heights(name).every((y, i) => y <= heights("min (optimal)")[i]));
  });

  await check("no text runs over a chart's edge", () => all(document, "svg").every((svg) => {
    const frame = svg.getBoundingClientRect();
    return all(svg, "text").map((text) => text.getBoundingClientRect()).every((box) =>
      box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom);
  }));

  await check("every table fits a window of 1280 pixels, that of real faults too", () =>
    innerWidth === 1280 && named(document, "th", "fault p99") &&
    document.documentElement.scrollWidth <= innerWidth &&
    all(document, ".scroll").every((box) => box.scrollWidth <= box.clientWidth));

  await check("a column sorts by value, both ways, with blanks last", () => {
    const ascending = column("frames").map(Number).sort((a, b) => a - b);
    named(table, "th", "frames").click();
    const up = column("frames").join();
    named(table, "th", "frames").click();
    const down = column("frames").join();
    named(table, "th", "95% CI").click();
    return up === ascending.join() && down === ascending.reverse().join() &&
           column("95% CI").lastIndexOf("") === 8 && column("95% CI").indexOf("") === 3;
  });

  await check("hovering near a point shows the table's value", () => {
    const row = column("policy").findIndex((name, i) => name === "lfu" && column("frames")[i] === "20");
    const box = all(curve("lfu"), "path")[1].getBoundingClientRect();
    fire(figure.querySelector("svg"), "mousemove", { clientX: box.right + 2, clientY: box.y + box.height / 2 });
    const tooltip = document.getElementById("tooltip");
    const text = tooltip.textContent.replaceAll(",", "");
    return !tooltip.hidden && text.startsWith("lfu") && text.includes(`${column("misses")[row]} misses`);
  });

  await check("a series can be seen alone, restored and hidden", () => {
    fire(legend("lfu"), "dblclick");
    const alone = visibleCurves();
    named(figure, "button", "Show all").click();
    const restored = visibleCurves();
    fire(legend("lfu"), "click");
    return alone.length === 1 && alone[0] === curve("lfu") && restored.length === 4 &&
           visibleCurves().length === 3 && !visibleCurves().includes(curve("lfu"));
  });

  await check("every chart saves as well-formed SVG, without hidden series", async () => {
    const saved = [];
    HTMLAnchorElement.prototype.click = function () { saved.push(this); };
    for (const chart of all(document, "figure.chart")) named(chart, "button", "Save as SVG").click();
    const files = await Promise.all(saved.map(async (link) =>
      new DOMParser().parseFromString(await (await fetch(link.href)).text(), "image/svg+xml")));
    return files.length === 5 && saved.every((link) => link.download.endsWith(".svg")) &&
           files.every((file) => file.documentElement instanceof SVGSVGElement && !file.querySelector("parsererror")) &&
           all(files[0], "polyline").length === 6 && !named(files[0], "text", "lfu");
  });

  say("passed: all checks ran");
})();
