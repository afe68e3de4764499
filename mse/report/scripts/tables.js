// The tables to explore. A cell has its text, and may have `small` text, a tip, a kind and a shade.

const KINDS = { pass: "pass", fail: "fail", close: "too" };
const VERDICT_TIPS = {
  pass: "Every objective is met.",
  fail: "At least one objective is not met.",
  close: "Too close to call: within two Monte Carlo standard errors of a bound, or too few samples.",
  "n/a": "An objective's indicator cannot be pooled here: it needs a new run, or a model with weight lacks its years.",
};

function cell(tag, { text, small, tip, kind, shade, column, sorted }) {
  const content = column === undefined ? text : element("button", { type: "button", value: column }, text);
  const made = element(tag, { className: kind ?? "" }, content, small && " ", small && element("small", {}, small));
  if (tip) made.dataset.tip = tip;
  if (shade && !kind) made.style.setProperty("--shade", shade.toFixed(2));
  if (sorted) made.setAttribute("aria-sort", sorted);
  return made;
}

function fill(id, title, headings, rows, note) {
  const [heading, scroll, foot] = document.getElementById(id).children;
  const line = (cells, tag) => element("tr", {}, ...cells.map((each, i) => cell(i ? tag : "th", each)));
  heading.textContent = title;
  heading.parentNode.classList.toggle("long", rows.length > 30);
  foot.textContent = rows.length ? note : "No strategy that is chosen has results here.";
  scroll.firstChild.replaceChildren(
    element("thead", {}, line(headings, "th")),
    element("tbody", {}, ...rows.map((row) => line(row, "td"))),
  );
}

/** The words that end a title. */
function where(state, view = state.view) {
  const stock = data.stocks.length > 1 ? `, for ${data.stocks[state.stock]}` : "";
  if (data.models.length === 1) return stock;
  const set = state.reweighted ? "your weights" : "the reference set";
  const row = rowOf(state, view);
  if (row < POOLED_ROW) return `${stock}, under ${data.models[row].label}`;
  return `${stock}, ${view === "pooled" ? "pooled over" : "at its worst in"} ${set}`;
}

/** A strategy's cell. Given some models, it says what the strategy does in them. */
function named(strategy, models = []) {
  const usual = data.strategies[strategy];
  if (strategy === NO_CATCH) {
    return { text: usual.label, small: models.length && "The risk that no strategy can avoid.", kind: "idle" };
  }
  const [own = usual, ...others] = models.map((m) => data.models[m].changed[strategy] ?? usual);
  if (others.some(({ about }) => about !== own.about)) return { text: usual.label, tip: "It differs among the models." };
  return { text: usual.label, small: models.length && own.brief, tip: own.about };
}

const verdictCell = (text) => ({ text: text ?? "-", kind: KINDS[text], tip: VERDICT_TIPS[text] });
const boundsOn = (state, key) => state.bounds.filter((_, aim) => data.aims[aim].key === key);

function titleOf(state, key) {
  const { title, horizon } = data.keys[key];
  return horizon === state.horizon || title.endsWith(horizon) ? title : `${title}, to ${horizon}`;
}

/** The objectives' indicators, and then the horizon's. */
function keysOf(state) {
  const own = state.keys.filter((key) => data.keys[key].horizon === state.horizon);
  own.sort((a, b) => data.keys[a].order - data.keys[b].order);
  return [...new Set([...aimsOf(state, state.view).map((aim) => data.aims[aim].key), ...own])];
}

/** One indicator's cells, each with the number by which it sorts. */
function column(state, view, strategies, key) {
  const scores = strategies.map((strategy) => score(state, view, strategy, key));
  const values = scores.map(({ value }, i) => (strategies[i] === NO_CATCH ? NaN : value));
  const size = Math.max(0, ...values.filter(Number.isFinite).map(Math.abs));
  const depths = shades(values, data.keys[key]);
  const aims = aimsOf(state, view).filter((aim) => data.aims[aim].key === key);
  return strategies.map((strategy, i) => {
    const judged = verdict(state, view, strategy) && worstOf(aims.map((aim) => judge(state, view, strategy, aim)));
    const text = shown(scores[i], data.keys[key].unit, size, boundsOn(state, key));
    return { ...text, shade: depths[i], kind: judged !== "pass" ? KINDS[judged] : undefined, rank: values[i] };
  });
}

function decisionTable(state) {
  const { view, sort } = state;
  const strategies = [...state.chosen.filter((strategy) => tried(state, view, strategy)), NO_CATCH];
  const aims = aimsOf(state, view);
  const columns = [[{ text: "Strategy", column: "name" }, strategies.map((x) => ({ ...named(x, modelsOf(state, view)), rank: x }))]];
  if (aims.length) {
    const verdicts = strategies.map((strategy) => verdict(state, view, strategy));
    const cells = verdicts.map((text) => ({ ...verdictCell(text), rank: WORST_FIRST.indexOf(text) }));
    columns.push([{ text: "Objectives", column: "verdict", tip: "The worst verdict on any objective." }, cells]);
  }
  for (const key of keysOf(state)) {
    const own = aims.filter((aim) => data.aims[aim].key === key);
    const small = own.map((aim) => boundInWords(data.aims[aim], state.bounds[aim])).join("\n");
    const heading = { text: titleOf(state, key), small, tip: data.keys[key].definition, column: `${key}` };
    columns.push([heading, column(state, view, strategies, key)]);
  }

  const order = range(strategies.length - 1);
  const [heading, sorted] = columns.find(([each]) => each.column === sort.column) ?? [];
  if (sorted) {
    heading.sorted = sort.sign > 0 ? "ascending" : "descending";
    const lacks = (i) => Number.isNaN(sorted[i].rank);
    order.sort((a, b) => lacks(a) - lacks(b) || sort.sign * (sorted[a].rank - sorted[b].rank) || 0);
  }
  const idle = keysOf(state).some((key) => Number.isFinite(score(state, view, NO_CATCH, key).value));
  if (idle && order.length) order.push(strategies.length - 1);
  const rough = state.reweighted && view === "pooled" && !arrays.indicator_correlation;
  fill(
    "decision-table",
    `Performance to ${state.horizon}${where(state)}`,
    columns.map(([each]) => each),
    order.map((row) => columns.map(([, cells]) => cells[row])),
    `${data.models[rowOf(state, view)]?.about ?? ""} Darker blue is better, within a column. ` +
      "Click a heading to sort by it, or hover for its meaning. " +
      "± is the Monte Carlo standard error, where it is large enough to show." +
      (aims.length ? ' "close" is too close to call.' : "") +
      (rough ? ' With so many models and strategies, errors under other weights are upper bounds, so "close" may be clear in a run.' : ""),
  );
}

/** Strategies against models, by the verdict or by one indicator. */
function modelTable(state) {
  const judged = (model) =>
    state.chosen.map((strategy) => {
      const text = verdict(state, model, strategy);
      const missed = (text ? aimsOf(state, model) : []).flatMap((aim, i) => {
        const its = judge(state, model, strategy, aim);
        if (its === "pass") return [];
        const { key } = data.aims[aim];
        const own = score(state, model, strategy, key);
        const figure = shown(own, data.keys[key].unit, Math.abs(own.value), boundsOn(state, key));
        const bound = boundInWords(data.aims[aim], state.bounds[aim]);
        const whose = aimsOf(state, data.pooledAsRun ? "pooled" : 0).includes(aim) ? "" : "its own ";
        const said = `${whose}objective ${i + 1}: ${figure.text}${unitsOf(key)}${its === "close" ? " (close)" : ""}`;
        return [[said, `${data.keys[key].title}: ${figure.tip ?? "never"}. It must be ${bound}.`]];
      });
      const [small, tip] = ["\n", " "].map((gap, i) => missed.map((each) => each[i]).join(gap));
      return { ...verdictCell(text), small, ...(tip && { tip }) };
    });
  const byVerdict = state.compare === "verdict";
  const columns = range(POOLED_ROW).map((m) => (byVerdict ? judged(m) : column(state, m, state.chosen, +state.compare)));
  if (!byVerdict) {
    const every = columns.flat();
    shades(every.map(({ rank }) => rank), data.keys[state.compare]).forEach((shade, i) => (every[i].shade = shade));
  }
  const part = (m) => (weighted(state).length < 2 ? "" : state.shares[m] ? `weight ${+(100 * state.shares[m]).toFixed(1)}%` : "a test");
  const stock = data.stocks.length > 1 ? ` for ${data.stocks[state.stock]}` : "";
  fill(
    "model-table",
    `${byVerdict ? "The verdict" : `${data.keys[state.compare].title} to ${data.keys[state.compare].horizon}`}${stock} under each model`,
    [{ text: "Strategy" }, ...data.models.map(({ label, about }, m) => ({ text: label, small: part(m), tip: about }))],
    state.chosen.map((strategy, row) => [named(strategy), ...columns.map((cells) => cells[row])]),
    byVerdict ? "Under a verdict are the objectives that are not clearly met, with their figures." : "Darker blue is better.",
  );
}

/** The positions of the years that are shown: all of them, at the last horizon. */
function yearsOf(state) {
  const last = state.keys.every((key) => data.keys[key].horizon <= state.horizon);
  return range(data.years.length).filter((year) =>
    (last || data.years[year] <= state.horizon) && modelsOf(state, state.view).some((m) => data.models[m].years.includes(year)));
}

const pooledWhere = (state) => where(state, state.view === "worst" ? "pooled" : state.view);

function kobeTable(state) {
  const years = yearsOf(state);
  const rows = [...state.chosen, NO_CATCH].map((strategy) => [
    named(strategy),
    ...years.map((year) => {
      const own = chance(state, strategy, state.status, year);
      if (Number.isNaN(own.value)) return { text: "-" };
      const whole = fixed(100 * own.value, 0);
      const near = Math.abs(own.value - whole / 100) > 1e-9 && { 0: "<1", 100: ">99" }[whole];
      const tip = `${data.strategies[strategy].label}, ${data.years[year]}: ${shown(own, "percent", 1).tip}`;
      return { text: near || whole, tip, shade: own.value };
    }),
  ]);
  fill(
    "kobe-table",
    data.statuses[state.status] + pooledWhere(state),
    [{ text: "Strategy" }, ...years.map((year) => ({ text: `${data.years[year]}` }))],
    state.chosen.length ? rows.filter((row) => row.slice(1).some(({ tip }) => tip)) : [],
    "In per cent. Darker is likelier. Hover over a figure for its Monte Carlo error.",
  );
}
