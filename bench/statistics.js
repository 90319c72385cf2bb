/** Interpolates between the two nearest samples, so the 50th is the usual median. */
export function percentile(samples, percent) {
  const sorted = Float64Array.from(samples).sort();
  const rank = (sorted.length - 1) * percent / 100;
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return below + (above - below) * (rank % 1);
}

export function median(samples) {
  return percentile(samples, 50);
}
