// Exact discrete Laplace noise in whole numbers: algorithms 1 and 2 of Canonne, Kamath and Steinke,
// "The Discrete Gaussian for Differential Privacy" (2020).

// Uniform on 0 … bound − 1. Draws past the bound are thrown away, since a remainder would be biased.
function uniformBelow(bound) {
  const bits = (bound - 1n).toString(2).length;
  const words = new Uint32Array(Math.ceil(bits / 32));
  for (;;) {
    crypto.getRandomValues(words);
    const drawn = BigInt.asUintN(bits, words.reduce((sum, word) => (sum << 32n) | BigInt(word), 0n));
    if (drawn < bound) return drawn;
  }
}

// True with chance exp(−top / bottom), for top ≤ bottom.
function bernoulliExp(top, bottom) {
  let k = 1n;
  while (uniformBelow(bottom * k) < top) k += 1n;
  return k % 2n === 1n;
}

// P(k) ∝ exp(−ε·|k|), where ε = top / bottom.
function discreteLaplace(top, bottom) {
  for (;;) {
    const fraction = uniformBelow(bottom);
    if (!bernoulliExp(fraction, bottom)) continue;
    let whole = 0n;
    while (bernoulliExp(1n, 1n)) whole += 1n;
    const size = (fraction + bottom * whole) / top;
    const negative = uniformBelow(2n) === 1n;
    if (negative && size === 0n) continue; // Otherwise 0 would come up twice as often as it should.
    return negative ? -size : size;
  }
}

// The only ε that is ever used is the one written into this file, never one from a link.
function drawNoise() {
  return discreteLaplace(BigInt(KIT.steps), 10000n);
}
