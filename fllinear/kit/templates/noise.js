// Exact discrete Laplace noise in whole numbers: algorithms 1 and 2 of Canonne, Kamath and Steinke,
// "The Discrete Gaussian for Differential Privacy" (2020).

const pool = new Uint32Array(256);
let unused = 0;

// 32 secure random bits. They are wiped once used, since they would give the noise away.
function randomWord() {
  if (unused === 0) unused = crypto.getRandomValues(pool).length;
  unused -= 1;
  const word = pool[unused];
  pool[unused] = 0;
  return BigInt(word);
}

// Uniform on 0 … bound − 1. Draws past the last whole multiple of the bound would bias the remainder.
function uniformBelow(bound) {
  for (;;) {
    let drawn = 0n;
    let range = 1n;
    for (; range < bound; range <<= 32n) drawn = (drawn << 32n) | randomWord();
    if (drawn < range - (range % bound)) return drawn % bound;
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
