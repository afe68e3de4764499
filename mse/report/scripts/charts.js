// The charts to explore, drawn by Plotly.

// Okabe and Ito's palette, as in style.py. Marks tell the strategies apart without colour.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#8C6D31"];
const MARKS = [["circle", "●"], ["square", "■"], ["diamond", "◆"], ["triangle-up", "▲"], ["triangle-down", "▼"], ["cross", "✚"], ["star", "★"], ["x", "✖"]];
const QUADRANTS = [[2, "#3aa876"], [4, "#f5dc5a"], [5, "#f0a13c"], [6, "#c4402f"]];
const CATCH = data.variables.length - 1;

/** Plotly reads some HTML in its text. A user's text is to stay text. */
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const wrapped = (text, width) =>
  text.replace(new RegExp(`(.{1,${width}})(?:\\s+|$)`, "g"), "$1\n").trim().split("\n").map(literal).join("<br>");
const hover = (lines) => lines.map((line) => wrapped(line, 42)).join("<br>");
const known = (value) => (Number.isFinite(value) ? value : null);

function draw(id, title, key, traces, layout, caption) {
  const [heading, legend, chart, foot] = document.getElementById(id).children;
  heading.textContent = title;
  foot.textContent = caption;
  legend.replaceChildren(
    ...key.map(({ label, colour, glyph = "■" }) =>
      element("span", {}, element("i", { style: `color: ${colour}` }, glyph), label)),
  );
  const axis = ({ title: text, ...rest }) => ({
    title: { text: wrapped(text, 40), standoff: 8 }, automargin: true, fixedrange: true, zeroline: false,
    exponentformat: "none", ticks: "outside", tickcolor: "#ccc", ...rest,
  });
  Plotly.react(
    chart,
    traces.map((trace) => ({ hoverinfo: trace.hovertext ? "text" : "skip", ...trace })),
    {
      font: { family: "system-ui, sans-serif" }, margin: { l: 10, r: 14, t: 10, b: 10 }, showlegend: false,
      hovermode: "closest", hoverlabel: { align: "left" }, dragmode: false, barmode: "stack", bargap: 0.1,
      ...layout, xaxis: axis(layout.xaxis), yaxis: axis(layout.yaxis),
    },
    { displayModeBar: false, responsive: true },
  );
}

/** The strategies that a chart can tell apart, each with its look, and words for any others. */
function overlaid(chosen) {
  const looks = evenly(chosen, COLOURS.length).map((strategy, i) => {
    const at = NO_CATCH <= COLOURS.length ? strategy : i;
    const [symbol, glyph] = MARKS[at];
    return { strategy, label: data.strategies[strategy].label, colour: COLOURS[at], symbol, glyph };
  });
  const few = ` These are ${looks.length} of the ${chosen.length} strategies chosen.`;
  return [looks, looks.length < chosen.length ? few : ""];
}

const yearAxis = (count) => ({ title: "Year", tickformat: "d", ...(count < 8 && { dtick: 1 }) });

/** A corner for each point's label: between its error bars, and not that of a point close by. */
function corners(points) {
  const spans = [0, 1].map((i) => Math.max(...points.map((x) => x[i])) - Math.min(...points.map((x) => x[i])));
  const near = (a, b) => spans.every((span, i) => Math.abs(a[i] - b[i]) <= 0.06 * span);
  const places = ["top right", "top left", "bottom right", "bottom left"];
  return points.map((point, i) => places[points.slice(0, i).filter((other) => near(point, other)).length % 4]);
}

function tradeOffChart(state) {
  const [looks, few] = overlaid(state.chosen);
  const points = state.chosen.map((strategy) => {
    const scores = [state.x, state.y].map((key) => score(state, state.view, strategy, key));
    const figures = [state.x, state.y].map((key, i) => {
      const { tip } = shown(scores[i], data.keys[key].unit, Math.abs(scores[i].value));
      return `${data.keys[key].title}: ${tip}`;
    });
    const look = looks.find((each) => each.strategy === strategy) ?? { colour: "#aaa", symbol: "circle" };
    return { scores, look, text: hover([data.strategies[strategy].label, ...figures]) };
  }).filter(({ scores }) => scores.every(({ value }) => Number.isFinite(value)));
  const bars = (i) => ({ array: points.map(({ scores }) => known(2 * scores[i].error)), color: "#aaa", thickness: 1, width: 0 });
  const trace = {
    mode: "markers+text",
    x: points.map(({ scores }) => scores[0].value),
    y: points.map(({ scores }) => scores[1].value),
    error_x: bars(0),
    error_y: bars(1),
    marker: { size: points.map(({ look }) => (look.label ? 12 : 5)), color: points.map(({ look }) => look.colour), symbol: points.map(({ look }) => look.symbol), opacity: 1 },
    text: points.map(({ look }) => (looks.every(({ label }) => label.length <= 4) ? literal(look.label ?? "") : "")),
    textposition: corners(points.map(({ scores }) => scores.map(({ value }) => value))),
    cliponaxis: false,
    hovertext: points.map(({ text }) => text),
  };
  const axis = (key) => {
    const { unit, better, ranked, probability } = data.keys[key];
    const title = titleOf(state, key) + (ranked ? ` (${better} is better)` : "");
    return { title, tickformat: { percent: ".3~%", year: "d" }[unit] ?? "", rangemode: probability ? "nonnegative" : "normal" };
  };
  const line = { color: "#D55E00", dash: "dash", width: 1 };
  const shapes = aimsOf(state, state.view).flatMap((aim) => {
    const [{ key }, bound] = [data.aims[aim], state.bounds[aim]];
    return [
      key === state.x && { type: "line", line, x0: bound, x1: bound, yref: "paper", y0: 0, y1: 1 },
      key === state.y && { type: "line", line, y0: bound, y1: bound, xref: "paper", x0: 0, x1: 1 },
    ].filter(Boolean);
  });
  const absent = state.chosen.length - points.length;
  draw(
    "trade-off-chart", `Trade-offs to ${state.horizon}${where(state)}`, looks, [trace],
    { xaxis: axis(state.x), yaxis: axis(state.y), shapes },
    "Bars reach two Monte Carlo standard errors each way." + (shapes.length ? " A dashed line is an objective's bound." : "") +
      (few && " The grey points are the other strategies.") + (absent ? ` Left out, for want of a figure here: ${absent}.` : ""),
  );
}

function statusChart(state) {
  const years = yearsOf(state);
  const labelOf = (status) => (status === 2 ? "The green zone" : data.statuses[status]);
  const traces = QUADRANTS.map(([status, color]) => {
    const chances = years.map((year) => chance(state, state.focus, status, year));
    return {
      type: "bar", marker: { color }, x: years.map((year) => data.years[year]), y: chances.map(({ value }) => known(value)),
      hovertext: chances.map((own, i) => hover([`${labelOf(status)}, ${data.years[years[i]]}`, shown(own, "percent", 1).tip ?? ""])),
    };
  });
  draw(
    "status-chart", `Status under ${data.strategies[state.focus].label}${pooledWhere(state)}`,
    QUADRANTS.map(([status, colour]) => ({ label: labelOf(status), colour })), traces,
    { xaxis: yearAxis(years.length), yaxis: { title: "Share of futures", tickformat: ".0%", range: [0, 1] } },
    "Each year's futures, by the quarter of the Kobe plot in which they lie.",
  );
}

/** The model whose paths are shown, and words that say so if the view has several. */
function pathModel(state) {
  const models = modelsOf(state, state.view);
  const heaviest = models.reduce((most, model) => (state.shares[model] > state.shares[most] ? model : most));
  return [heaviest, models.length > 1 ? " Paths are not pooled: this is the model with the most weight." : ""];
}

/** A line through [low, middle, high] in each year, and the band about it. */
function fan(x, triple, { label, colour, symbol }, middle, withBand) {
  const rows = x.map((year, i) => [year, ...[0, 1, 2].map((end) => triple(i, end))]).filter((row) => Number.isFinite(row[2]));
  const along = (i) => rows.map((row) => known(row[i]));
  const hovertext = rows.map(([year, low, mid, high]) =>
    hover([`${label}, ${year}`, `${middle} ${number(mid)}` + (low < high ? ` (90% interval ${number(low)} to ${number(high)})` : "")]));
  const line = { x: along(0), y: along(2), mode: symbol ? "lines+markers" : "lines", line: { color: colour }, marker: { symbol, size: 5 }, hovertext, zorder: 1 };
  const band = {
    x: [...along(0), ...along(0).reverse()], y: [...along(1), ...along(3).reverse()],
    mode: "none", fill: "toself", fillcolor: `${colour}24`,
  };
  return withBand ? [band, line] : [line];
}

function pathChart(state, id, variable) {
  const [[model, unpooled], [looks, few], years] = [pathModel(state), overlaid(state.chosen), yearsOf(state)];
  const [x, at] = [years.map((year) => data.years[year]), [variable, model, state.stock]];
  const recent = range(data.pastYears.length).slice(-Math.max(years.length, 15));
  const past = { label: "Past", colour: "#777777", glyph: "━" };
  const traces = fan(recent.map((i) => data.pastYears[i]), (i, end) => arrays.past(...at, recent[i], end), past, "estimate", state.intervals);
  for (const look of looks) {
    traces.push(...fan(x, (i, end) => arrays.projected(...at, look.strategy, years[i], end), look, "median", state.intervals));
    for (const future of state.futures ? range(arrays.future.shape.at(-1)) : []) {
      const y = years.map((year) => known(arrays.future(...at, look.strategy, year, future)));
      const hovertext = y.map((value, i) => hover([`${look.label}, ${x[i]}`, `future ${future + 1}: ${number(value)}`]));
      traces.push({ x, y, hovertext, mode: "lines", line: { color: look.colour, width: 1, dash: ["solid", "dash", "dot"][future] }, opacity: 0.7 });
    }
  }
  const { limit, limitIn } = data.models[model];
  const shapes = limitIn === variable ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: limit, y1: limit, line: { color: "#c4402f", dash: "dash", width: 1.5 } }] : [];
  draw(
    id, data.variables[variable] + where(state, model), [past, ...looks], traces,
    { xaxis: yearAxis(years.length + recent.length), yaxis: { title: data.variables[variable], rangemode: "tozero" }, shapes },
    "Thick lines are medians." + (state.futures ? " Thin ones are single futures, the same under every strategy." : "") +
      (shapes.length ? " The dashed red line is the limit." : "") + unpooled + few,
  );
}

function fleetChart(state) {
  const [[model, unpooled], years, strategy] = [pathModel(state), yearsOf(state), state.fleetFocus];
  const looks = data.fleets.map((label, i) => ({ label, colour: COLOURS[i % COLOURS.length] + ["", "80", "40"][Math.floor(i / COLOURS.length) % 3] }));
  const x = years.map((year) => data.years[year]);
  const traces = looks.map((look, fleet) => {
    const [line] = fan(x, (i, end) => arrays.fleet(fleet, model, state.stock, strategy, years[i], end), look, "mean");
    return { type: "bar", x: line.x, y: line.y, hovertext: line.hovertext, marker: { color: look.colour } };
  });
  draw(
    "fleet-chart", `Catch by fleet under ${data.strategies[strategy].label}${where(state, model)}`, looks, traces,
    { xaxis: yearAxis(years.length), yaxis: { title: data.variables[CATCH] } },
    `Each fleet's mean catch, with its dead discards.${unpooled}`,
  );
}

function estimateChart(state) {
  const [[model, unpooled], years] = [pathModel(state), yearsOf(state)];
  const ratio = (strategy) => (i, end) => arrays.estimate(model, state.stock, strategy, years[i], end);
  const erring = state.chosen.filter((strategy) => years.some((_, i) => Number.isFinite(ratio(strategy)(i, 1))));
  const [looks, few] = overlaid(erring);
  const traces = looks.flatMap((look) => fan(years.map((year) => data.years[year]), ratio(look.strategy), look, "median", true));
  const highest = Math.max(1, ...traces.flatMap(({ y }) => y));
  draw(
    "estimate-chart", `The estimator's error${where(state, model)}`, looks, traces,
    {
      xaxis: yearAxis(years.length), yaxis: { title: "Estimated / true biomass", range: [0, 1.05 * Math.min(highest, 5)] },
      shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line: { color: "#555", width: 1 } }],
    },
    erring.length ? `The median and 90% interval at each decision. Above 1, the stock is thought larger than it is.${unpooled}${few}`
      : "No strategy that is chosen has an estimator that errs.",
  );
}
