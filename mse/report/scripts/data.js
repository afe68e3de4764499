// The stored results, as page_data.py packs them. The scripts are joined in one block.

const data = JSON.parse(document.getElementById("data").textContent);

/** A packed array, as a function of its indices. */
function unpack({ kind, shape, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
  const values = new { f8: Float64Array, f4: Float32Array, i2: Int16Array }[kind](raw.buffer);
  const at = (...indices) => values[indices.reduce((sum, i, axis) => sum * shape[axis] + i, 0)];
  return Object.assign(at, { shape });
}

const arrays = Object.fromEntries(
  Object.entries({ ...data.arrays, ...data.paths }).map(([name, each]) => [name, unpack(each)]),
);
const range = (count) => Array.from({ length: count }, (_, i) => i);
const sum = (values) => values.reduce((total, value) => total + value, 0);

const POOLED_ROW = data.models.length;
const NO_CATCH = data.strategies.length - 1;
const MISSING = { value: NaN, error: NaN };

/** All of them or, if there are more, so many from the first to the last. */
function evenly(items, most) {
  if (items.length <= most) return items;
  return range(most).map((i) => items[Math.round((i * (items.length - 1)) / (most - 1))]);
}
