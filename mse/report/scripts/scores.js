// Pooling the models under any weights, and judging against any bounds. These are the rules of
// mixture.py, monte_carlo.py, scoring.py and objectives.py, and the tests hold them to a run.
//
// A `view` is a model's position, "pooled" or "worst". The `state` is what the controls say.

const WORST_FIRST = ["fail", "n/a", "close", "pass"];
const worstOf = (verdicts) => WORST_FIRST.find((each) => verdicts.includes(each));
const weighted = (state) => range(POOLED_ROW).filter((model) => state.shares[model] > 0);

/** The row of the arrays that holds a view, if any does. */
function rowOf(state, view) {
  if (typeof view === "number") return view;
  if (weighted(state).length === 1) return weighted(state)[0];
  return view === "pooled" && !state.reweighted ? POOLED_ROW : undefined;
}

/** One part of the "status" or "indicator" arrays, pooled by the state's weights. */
function mixed(state, kind, strategy, part) {
  const { stock, shares } = state;
  const models = weighted(state);
  const [mean, error, correlation] = ["mean", "error", "correlation"].map((x) => arrays[`${kind}_${x}`]);
  const spread = models.map((m) => shares[m] * error(m, stock, strategy, part));
  const variances = new Map();
  models.forEach((m, i) => {
    const grouping = arrays.grouping(m, stock);
    let variance = spread[i] ** 2;
    models.slice(0, i).forEach((n, j) => {
      if (arrays.grouping(n, stock) !== grouping) return;
      const pair = (m * (m - 1)) / 2 + n;
      const r = correlation ? correlation(pair, stock, strategy, part) / data.unitCorrelation : 1;
      variance += 2 * r * spread[i] * spread[j];
    });
    variances.set(grouping, (variances.get(grouping) ?? 0) + variance);
  });
  return {
    value: sum(models.map((m) => shares[m] * mean(m, stock, strategy, part))),
    error: sum([...variances.values()].map((variance) => Math.sqrt(Math.max(variance, 0)))),
  };
}

const SUMMARIES = {
  mean: (parts) => parts[0],
  highest: (parts) => parts.reduce((most, part) => (part.value > most.value ? part : most)),
  first_year(parts) {
    const [yearly, [level, last]] = [parts.slice(0, -2), parts.slice(-2)];
    const first = (errors) => {
      const at = yearly.findIndex((x) => x.value + errors * (x.error || 0) >= level.value - 1e-12);
      return at < 0 ? yearly.length : at;
    };
    if (first(0) === yearly.length) return MISSING;
    const value = Math.round(last.value) - yearly.length + 1 + first(0);
    return { value, error: (first(-1) - first(1)) / 2 };
  },
};

/** An indicator's value and error. */
function score(state, view, strategy, key) {
  const row = rowOf(state, view);
  if (row !== undefined) {
    const [value, error] = [0, 1].map((i) => arrays.score(row, state.stock, strategy, key, i));
    return { value, error };
  }
  const { better, pooling, risk, parts: [first, count] } = data.keys[key];
  if (!tried(state, view, strategy) || (strategy === NO_CATCH && !risk)) return MISSING;
  if (view === "worst") {
    const each = weighted(state).map((model) => score(state, model, strategy, key));
    const worse = (a, b) => ((better === "higher" ? b.value < a.value : b.value > a.value) ? b : a);
    return each.some(({ value }) => Number.isNaN(value)) ? MISSING : each.reduce(worse);
  }
  if (!pooling) return { ...MISSING, needsRun: true };
  const parts = range(count).map((part) => mixed(state, "indicator", strategy, first + part));
  const shared = parts.filter(({ value }) => !Number.isNaN(value));
  return shared.length ? SUMMARIES[pooling](shared) : MISSING;
}

/** The probability of a status in a year. The worst view has the pooled one. */
function chance(state, strategy, status, year) {
  const row = rowOf(state, state.view === "worst" ? "pooled" : state.view);
  const where = [state.stock, strategy, status * data.years.length + year];
  if (row === undefined) return mixed(state, "status", strategy, where[2]);
  return { value: arrays.status_mean(row, ...where), error: arrays.status_error(row, ...where) };
}

const modelsOf = (state, view) => (typeof view === "number" ? [view] : weighted(state));
const sharedKeys = (state, view) =>
  range(data.keys.length).filter((key) => modelsOf(state, view).every((m) => data.models[m].keys.includes(key)));
const aimsOf = (state, view) => data.models[modelsOf(state, view)[0]].aims;

/** The independent samples behind a view. NaN if the strategy has no results in one of its models. */
function samples(state, view, strategy) {
  return Math.min(...modelsOf(state, view).map((m) => arrays.samples(m, state.stock, strategy)));
}

const tried = (state, view, strategy) =>
  strategy === NO_CATCH || !Number.isNaN(samples(state, view, strategy));

/** The verdict on one objective. */
function judge(state, view, strategy, position) {
  const shared = modelsOf(state, view).every((m) => data.models[m].keys.includes(data.aims[position].key));
  if (!shared && state.reweighted) return "n/a";
  if (view === "worst") {
    return worstOf(weighted(state).map((model) => judge(state, model, strategy, position)));
  }
  const [aim, bound] = [data.aims[position], state.bounds[position]];
  const { value, error, needsRun } = score(state, view, strategy, aim.key);
  if (Number.isNaN(value)) return needsRun ? "n/a" : "fail";
  const slack = (aim.atMost ? bound - value : value - bound) + 1e-12 * bound;
  let margin = Number.isNaN(error) ? Infinity : 2 * error;
  let [toPass, toFail] = [margin, margin];
  if (data.keys[aim.key].probability) {
    const unseen = 3 / samples(state, view, strategy);
    margin ||= unseen;
    const [up, down] = [value, 1 - value].map((end) => Math.max(margin, unseen - end));
    [toPass, toFail] = aim.atMost ? [up, down] : [down, up];
  }
  return slack >= toPass ? "pass" : slack < -toFail ? "fail" : "close";
}

/** The worst verdict on any objective, if there is one. */
function verdict(state, view, strategy) {
  if (strategy === NO_CATCH || !tried(state, view, strategy)) return undefined;
  return worstOf(aimsOf(state, view).map((aim) => judge(state, view, strategy, aim)));
}
