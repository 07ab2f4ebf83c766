// Random returns under a firm's assumptions, to show single paths where no history has its assets.

// What a replay accepts.
const HIGHEST_RETURN = 3;

/** A replay's `returns`, from a stored scenario's `market`: real, arithmetic and lognormal. */
export function drawReturns({ assets, correlations }, spec, seed) {
  const periods = spec.periods_per_year;
  const spread = assets.map((asset) => asset.volatility / (1 + asset.expected_return));
  const covariance = correlations.map((row, i) =>
    row.map((correlation, j) => Math.log1p(correlation * spread[i] * spread[j]) / periods),
  );
  const factor = cholesky(covariance);
  const normal = normals(seed);
  return Array.from({ length: spec.horizon_years * periods }, () => {
    const shocks = assets.map(normal);
    const returns = assets.map(({ name, expected_return }, i) => {
      const drift = Math.log1p(expected_return) / periods - covariance[i][i] / 2;
      return [name, Math.min(Math.expm1(drift + dot(factor[i], shocks)), HIGHEST_RETURN)];
    });
    return { asset_returns: Object.fromEntries(returns) };
  });
}

const dot = (short, long) => short.reduce((sum, value, k) => sum + value * long[k], 0);

/** The lower triangle. A riskless asset, or one that others determine, gets a column of zeros. */
function cholesky(matrix) {
  const factor = [];
  for (const [i, entries] of matrix.entries()) {
    const row = [];
    for (let j = 0; j < i; j++) {
      const pivot = factor[j][j];
      row.push(pivot > 1e-9 ? (entries[j] - dot(row, factor[j])) / pivot : 0);
    }
    factor.push([...row, Math.sqrt(Math.max(0, entries[i] - dot(row, row)))]);
  }
  return factor;
}

/** Box and Muller's method on a hashed counter, since Math.random takes no seed. */
function normals(seed) {
  let counter = seed << 20;
  function uniform() {
    let bits = Math.imul(++counter, 0x9e3779b9);
    for (const multiplier of [0x85ebca6b, 0xc2b2ae35]) {
      bits = Math.imul(bits ^ (bits >>> 15), multiplier);
    }
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
