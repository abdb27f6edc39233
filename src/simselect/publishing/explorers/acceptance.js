// Find where each path first enters the set. A trade-off is the triangle through the limits' corner.
const a = average.value, w = worst.value, far = 100;
const [accepts, x, y] = {
  "both limits": [(p, q) => p <= a && q <= w, [0, a, a, 0], [0, 0, w, w]],
  "either limit": [(p, q) => p <= a || q <= w, [0, far, far, a, a, 0], [0, 0, w, w, far, far]],
  "a trade-off": [(p, q) => p / a + q / w <= 2, [0, 2 * a, 0], [0, 0, 2 * w]],
}[shape.value];
region.data = { x, y };

const found = ["equal", "two-stage"].map((name) => {
  const path = paths[name], i = path.budget.findIndex((_, j) => accepts(path.average[j], path.worst[j]));
  const needs = i < 0 ? `more than ${path.budget.at(-1)}` : `<b>${path.budget[i]}</b>`;
  return { name, needs, budget: path.budget[i] ?? Infinity, x: path.average[i] ?? NaN, y: path.worst[i] ?? NaN };
});
entries.data = { x: found.map((f) => f.x), y: found.map((f) => f.y) };

const [equal, staged] = found;
let verdict = equal.budget < staged.budget ? "Equal allocation wins" : "Two stages win";
if (equal.budget === staged.budget) verdict = equal.budget < Infinity ? "A tie" : "Neither is acceptable";
answer.text = `<strong>${verdict}.</strong> Equal allocation needs ${equal.needs} runs, and two stages need ${staged.needs}.`;
