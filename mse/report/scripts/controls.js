// Reading the controls, and drawing the page again when they change.

const form = document.getElementById("controls");
const controls = (name) => [...form.elements].filter((each) => each.name === name);
const control = (name) => controls(name)[0];
const sort = { column: undefined, sign: 1 };

/** Give a list these options [value, label]. The choice stays if it can, or else is the `usual`. */
function offer(name, options, usual = options[0]?.[0]) {
  const list = control(name);
  if (!list) return undefined;
  const same = [...list.options].find((option) => option.selected)?.text;
  const kept = options.find(([value]) => `${value}` === list.value) ?? options.find(([, label]) => label === same);
  list.replaceChildren(...options.map(([value, label]) => new Option(label, value, value === usual, value === (kept?.[0] ?? usual))));
  return list.value;
}

/** What has been typed in some boxes. What cannot be used gives way to the scenario's own. */
function typed(name, asRun, scale = () => 1) {
  const boxes = controls(name);
  return asRun.map((own, i) =>
    boxes[i]?.validity.valid && boxes[i].valueAsNumber !== +boxes[i].defaultValue ? boxes[i].valueAsNumber / scale(i) : own);
}

function readState() {
  const sharesOf = (weights) => weights.map((weight) => weight / sum(weights));
  const [ownWeights, ownBounds] = [data.models.map((x) => x.weight), data.aims.map((x) => x.bound)];
  const weights = typed("weight", ownWeights);
  const shares = sharesOf(sum(weights) ? weights : ownWeights);
  const bounds = typed("bound", ownBounds, (i) => (data.keys[data.aims[i].key].unit === "percent" ? 100 : 1));
  const view = control("view").value;
  const state = {
    shares, bounds, sort,
    reweighted: sharesOf(ownWeights).some((share, i) => side(share, shares[i])),
    rebounded: ownBounds.some((bound, i) => bound !== bounds[i]),
    noWeights: !sum(weights),
    view: Number.isNaN(+view) ? view : +view,
    chosen: controls("strategy").filter((box) => box.checked).map((box) => +box.value),
    intervals: control("intervals").checked,
    futures: control("futures").checked,
  };
  for (const name of ["stock", "status", "variable"]) state[name] = +control(name).value;

  const shared = sharedKeys(state, state.view);
  state.keys = shared.length ? shared : data.models[weighted(state)[0]].keys;
  const horizons = [...new Set(state.keys.map((key) => data.keys[key].horizon))].sort((a, b) => a - b);
  state.horizon = +offer("horizon", horizons.map((year) => [year, year]), horizons.at(-1));

  const keys = keysOf(state);
  const axes = keys.map((key) => [key, titleOf(state, key)]);
  const x = keys.find((key) => data.keys[key].name === "mean_catch") ?? keys.at(-1);
  state.x = +offer("x", axes, x);
  state.y = +offer("y", axes, keys.find((key) => key !== x));
  state.compare = offer("compare", [...(data.aims.length ? [["verdict", "Verdict"]] : []), ...axes]);
  return state;
}

function sayWhatChanged(state) {
  const changed = [state.reweighted && "the weights", state.rebounded && "the objectives"].filter(Boolean);
  const invalid = [...form.elements].some((each) => each.type === "number" && !each.validity.valid);
  const said = [
    changed.length && `This is no longer the scenario as run: you have changed ${changed.join(" and ")}. The answer at the top, and any print, stay as run.`,
    state.reweighted && weighted(state).some((m) => data.models[m].scoring !== data.models[weighted(state)[0]].scoring) &&
      "Take care: the models with weight differ in their stocks, years or limits, so some figures mix unlike ones, or cannot be pooled.",
    state.noWeights && "Every weight is 0, so the scenario's own are used.",
    invalid && "A box outlined in red needs a number in its range; until then the scenario's own is used.",
  ].filter(Boolean);
  document.body.classList.toggle("changed", said.length > 0);
  document.querySelector("#changed span").textContent = said.join(" ");
  document.querySelector("#strategies summary span").textContent = `(${state.chosen.length} of ${NO_CATCH} shown)`;
  document.querySelectorAll(".weights output").forEach((each, i) => (each.value = `${fixed(100 * state.shares[i], 0)}%`));
}

function render() {
  const state = readState();
  sayWhatChanged(state);
  decisionTable(state);
  if (data.models.length > 1) modelTable(state);
  kobeTable(state);
  state.focus = +control("focus").value;
  statusChart(state);
  tradeOffChart(state);
  pathChart(state, "stock-chart", state.variable);
  pathChart(state, "catch-chart", CATCH);
  if (arrays.fleet) fleetChart({ ...state, fleetFocus: +control("fleetFocus").value });
  if (arrays.estimate) estimateChart(state);
  document.body.removeAttribute("aria-busy");
}

/** Draw once for all the changes that come before the next frame. */
function renderSoon() {
  if (document.body.hasAttribute("aria-busy")) return;
  document.body.setAttribute("aria-busy", "true");
  requestAnimationFrame(render);
}

function onInput({ target }) {
  if (target.form !== form) return;
  const [from, to] = target.name === "slider" ? ["slider", "weight"] : ["weight", "slider"];
  if (target.name === from) {
    if (to === "slider" && target.validity.valid && target.valueAsNumber > control(to).max) {
      for (const slider of controls(to)) slider.max = target.value;
    }
    controls(to)[controls(from).indexOf(target)].value = target.value;
    if (control("view").value !== "worst") control("view").value = "pooled";
  }
  renderSoon();
}

function onClick({ target }) {
  const button = target.closest("#decision-table thead th")?.querySelector("button");
  if (button) {
    const bestFirst = button.value === "verdict" || data.keys[button.value]?.better === "higher" ? -1 : 1;
    Object.assign(sort, { column: button.value, sign: sort.column === button.value ? -sort.sign : bestFirst });
    decisionTable(readState());
    document.querySelector(`#decision-table button[value="${sort.column}"]`).focus();
  } else if (target.matches("#strategies button")) {
    const state = readState();
    const passes = (strategy) =>
      worstOf(data.stocks.map((_, stock) => verdict({ ...state, stock }, state.view, strategy))) === "pass";
    for (const box of controls("strategy")) {
      box.checked = target.value === "all" || (target.value === "passing" && passes(+box.value));
    }
    renderSoon();
  }
}

/** Show the tip of what the pointer, a finger or the keyboard has reached. */
function showTip({ target }) {
  const [tip, owner] = [document.getElementById("tip"), target.closest?.("[data-tip]")];
  tip.hidden = !owner?.dataset.tip;
  if (tip.hidden) return;
  tip.textContent = owner.dataset.tip;
  tip.style.left = "0";
  const box = owner.getBoundingClientRect();
  const below = box.bottom + tip.offsetHeight + 4 < innerHeight;
  tip.style.left = `${Math.max(4, Math.min(box.left, document.documentElement.clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${below ? box.bottom + 4 : box.top - tip.offsetHeight - 4}px`;
}

function start() {
  const models = data.models.map(({ label }, i) => [i, label]);
  const sets = [["pooled", "Pooled by weight"], ["worst", "The worst of those with weight"]];
  offer("view", [...sets, ...models], data.pooledAsRun ? "pooled" : 0);
  offer("status", data.statuses.slice(0, 4).map((label, i) => [i, label]), 2);
  offer("variable", data.variables.slice(0, CATCH).map((label, i) => [i, label]), data.models[0].limitIn);
  const strategies = data.strategies.map(({ label }, i) => [i, label]);
  offer("focus", strategies, data.best);
  offer("fleetFocus", strategies.slice(0, -1), data.best);

  document.addEventListener("input", onInput);
  document.addEventListener("click", onClick);
  document.addEventListener("scroll", () => (document.getElementById("tip").hidden = true), true);
  for (const kind of ["pointerover", "pointermove", "focusin"]) document.addEventListener(kind, showTip);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("reset", () => {
    sort.column = undefined;
    for (const name of ["horizon", "x", "y", "compare"]) control(name)?.replaceChildren(); // To be offered afresh.
    renderSoon();
  });

  document.body.classList.add("exploring");
  try {
    render();
  } catch (error) {
    document.body.classList.remove("exploring"); // The page as run is whole.
    throw error;
  }
}

start();
