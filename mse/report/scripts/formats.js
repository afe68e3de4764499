// Figures for a lay reader, by the rules of words.py.

function fixed(value, places) {
  const whole = Math.floor(Math.abs(value) * 10 ** places + 0.501);
  return (value < 0 && whole ? "-" : "") + (whole / 10 ** places).toFixed(places);
}

function side(value, bound) {
  const near = Math.abs(value - bound) <= 1e-9 * Math.max(Math.abs(value), Math.abs(bound));
  return near ? 0 : Math.sign(value - bound);
}

const decimals = (size) => (size > 1 ? Math.max(0, 2 - Math.floor(Math.log10(size))) : 3);
const number = (value) => fixed(value, decimals(Math.abs(value)));

/** A cell: its text, its `small` error where that shows, and its `tip`. */
function shown(score, unit, size, bounds = []) {
  if (score.needsRun) {
    return { text: "n/a", tip: "This does not follow exactly from other weights. It needs a new run." };
  }
  if (!Number.isFinite(score.value)) return { text: "-" };
  const [scale, sign] = unit === "percent" ? [100, "%"] : [1, ""];
  const [value, error] = [scale * score.value, scale * score.error];
  let places = size && unit !== "year" ? decimals(size) : 0;
  if (sign) places = +((value !== 0 && Math.abs(value) < 9.9499) || (value > 99.0001 && value < 100 - 1e-9));
  const most = places + 3;
  for (const bound of bounds.map((each) => scale * each)) {
    while (places < most && side(+fixed(value, places), bound) !== side(value, bound)) places++;
  }
  let text = fixed(value, places);
  if (sign && [0, 100].includes(+text) && value > 0 && value < 100 && Math.abs(value - text) > 1e-9) {
    const step = 10 ** -places;
    text = value < 50 ? `<${fixed(step, places)}` : `>${fixed(100 - step, places)}`;
  }
  text += sign;

  const exact = fixed(value, places + 1) + sign;
  if (!Number.isFinite(error)) return { text, small: "±?", tip: `${exact}, with an unknown Monte Carlo error` };
  if (error <= 1e-9 * Math.abs(value)) return { text, tip: `${exact}, with no Monte Carlo error` };
  const [rounded, finer] = [fixed(error, places), fixed(error, places + 1)];
  const amount = +finer ? finer : `under ${fixed(10 ** -(places + 1), places + 1)}`;
  const tip = `${exact} ± ${amount}${sign && " points"} (Monte Carlo standard error)`;
  return { text, small: +rounded ? `±${rounded}` : "", tip };
}

/** From 0 for the worst of a column to 1 for the best. A slight spread stays pale. */
function shades(values, key) {
  const signed = values.map((value) => (key.better === "higher" ? value : -value));
  const known = signed.filter(Number.isFinite);
  const least = { percent: 0.1, year: 1 }[key.unit] ?? 0.1 * Math.max(...known.map(Math.abs));
  const worst = Math.min(...known);
  const span = Math.max(Math.max(...known) - worst, least) || 1;
  return signed.map((value) => (key.ranked && Number.isFinite(value) ? (value - worst) / span : 0));
}

const unitsOf = (key) => (data.keys[key].unit === "catch" ? ` ${data.units}`.trimEnd() : "");

function boundInWords(aim, bound) {
  const { unit } = data.keys[aim.key];
  const sides = unit === "year" ? ["no later than", "no earlier than"] : ["at most", "at least"];
  const size = +((unit === "percent" ? 100 : 1) * bound).toPrecision(10);
  return `${sides[+!aim.atMost]} ${size}${unit === "percent" ? "%" : unitsOf(aim.key)}`;
}

/** An element. Text is only ever set as text. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}
