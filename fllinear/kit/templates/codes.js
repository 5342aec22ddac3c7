// Version 1 of the code format, as in fllinear/privacy/codes.py.

const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const PRIME = 1048517n;

function numberOf(symbols) {
  return [...symbols].reduce((sum, symbol) => sum * 32n + BigInt(ALPHABET.indexOf(symbol)), 0n);
}

// The symbols of a typed code or of a pasted link.
function plainSymbols(text) {
  let code = text.slice(text.lastIndexOf("#") + 1);
  try {
    code = decodeURIComponent(code);
  } catch {
    // A stray % stays in, and the code is reported as mistyped.
  }
  const letters = [...plainDigits(code).toUpperCase()].map((letter) => KIT.lookAlikes[letter] || letter);
  return letters.join("").replace(/[\s\p{Pd}\p{Cf}]/gu, "");
}

// Either {problem}, or {symbols, payload, index} for an invitation of this page's own collection.
function readInvitation(text) {
  const symbols = plainSymbols(text);
  if (symbols.startsWith("QX1")) {
    return { problem: say("is_answer") };
  }
  if (!/^HX1[0-9A-Z]{17}$/.test(symbols) || numberOf(symbols) % PRIME !== 0n) {
    return { problem: say("mistyped") };
  }
  const payload = numberOf(symbols.slice(3, 16));
  const index = Number(BigInt.asUintN(23, payload));
  if (payload >> 40n !== BigInt(KIT.tag)) {
    return { problem: say("other_collection") };
  }
  if (BigInt.asUintN(17, payload >> 23n) !== BigInt(KIT.steps)) {
    return { problem: say("other_epsilon") };
  }
  if (index >= KIT.invitations) {
    return { problem: say("unknown_location") };
  }
  return { symbols, payload, index };
}

function answerCode(invitation, noisy) {
  // Clamping depends on the noisy count alone. It takes noise of over 400,000, which is as good as impossible.
  const held = noisy > 524287n ? 524287n : noisy < -524287n ? -524287n : noisy;
  let whole = ((((numberOf("QX1") << 65n) | invitation.payload) << 20n) | (held + 524288n)) << 20n;
  whole += (PRIME - (whole % PRIME)) % PRIME;
  const symbols = [...whole.toString(32)].map((digit) => ALPHABET[parseInt(digit, 32)]);
  return symbols.join("").match(/.{4}/g).join("-");
}
