// Scale the sliders to standard units as `solve` does, and interpolate the tables of logarithms.
const noise = 10 ** sigma.value, fee = 10 ** cost.value, t0 = 10 ** prior_samples.value;
const byDelay = rate.value <= -9 ? 0 : Math.sqrt(10 ** rate.value), byCost = Math.cbrt(fee / noise);
const unit = noise * Math.hypot(byDelay, byCost), mean = (lead.value * noise) / Math.sqrt(t0);

// The two nodes around x, with their weights. Beyond the table they extrapolate.
function around([first, step, count], x) {
  const position = (x - first) / step, i = Math.min(Math.max(Math.floor(position), 0), count - 2);
  return [[i, 1 - (position - i)], [i + 1, position - i]];
}
const lastMix = axes.mix[0] + axes.mix[1] * (axes.mix[2] - 1);
const mixes = around(axes.mix, Math.min(Math.log2(byCost / byDelay), lastMix));

function lookUp(table, t, side, ways, count) {
  let total = 0;
  for (const [m, a] of mixes)
    for (const [s, b] of around(axes.s, Math.log((noise / unit) ** 2 / t)))
      for (const [w, c] of ways) total += a * b * c * table[((m * axes.s[2] + s) * 2 + side) * count + w];
  return unit * Math.exp(total);
}
const width = (t, side) => lookUp(widths, t, side, [[0, 1]], 1);

let last = 10 * t0;
while (width(last, 1) > 0.01 * width(t0, 1)) last *= 1.2;
const t = Array.from({ length: 120 }, (_, i) => t0 * (last / t0) ** (i / 119));
curves.data = { t, lower: t.map((x) => -width(x, 0)), upper: t.map((x) => width(x, 1)) };
start.data = { t: [t0], mean: [mean] };

const side = mean > 0 ? 1 : 0, way = Math.abs(mean) / width(t0, side);
const gain = way < 1 ? lookUp(gains, t0, side, around(axes.way, way), axes.way[2]) * (1 - way) ** 2 : 0;
const text = (x) => x.toLocaleString("en", { maximumSignificantDigits: 3 });
const advice = way < 1 ? "Simulate" : side ? "Take the system now" : "Walk away now";
answer.text =
  `<strong>${advice}.</strong> Sampling pays from <b>${text(-width(t0, 0))}</b> to <b>${text(width(t0, 1))}</b>. ` +
  `At your prior mean of ${text(mean)}, the chance to sample is worth <b>${text(gain)}</b>.`;
