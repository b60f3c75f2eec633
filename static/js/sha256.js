// SHA-256 of a file, a slice at a time (FIPS 180-4). The browser's own needs the whole file in
// memory, and is missing on sites without HTTPS.
(() => {
  "use strict";
  const SLICE = 4 * 1024 * 1024;
  const primes = [];
  for (let n = 2; primes.length < 64; n++) if (primes.every((p) => n % p)) primes.push(n);
  const fraction = (x) => (x % 1) * 2 ** 32;
  const K = Int32Array.from(primes, (p) => fraction(Math.cbrt(p)));
  const turn = (x, n) => (x >>> n) | (x << (32 - n));

  function absorb(state, view) {
    const w = new Int32Array(64);
    for (let at = 0; at + 64 <= view.byteLength; at += 64) {
      for (let i = 0; i < 16; i++) w[i] = view.getInt32(at + 4 * i);
      for (let i = 16; i < 64; i++) {
        const x = w[i - 15], y = w[i - 2];
        w[i] = w[i - 16] + (turn(x, 7) ^ turn(x, 18) ^ (x >>> 3)) + w[i - 7] + (turn(y, 17) ^ turn(y, 19) ^ (y >>> 10));
      }
      let a = state[0], b = state[1], c = state[2], d = state[3];
      let e = state[4], f = state[5], g = state[6], h = state[7];
      for (let i = 0; i < 64; i++) {
        const t = (h + (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + ((e & f) ^ (~e & g)) + K[i] + w[i]) | 0;
        const u = ((turn(a, 2) ^ turn(a, 13) ^ turn(a, 22)) + ((a & b) ^ (a & c) ^ (b & c))) | 0;
        h = g; g = f; f = e; e = (d + t) | 0;
        d = c; c = b; b = a; a = (t + u) | 0;
      }
      state[0] += a; state[1] += b; state[2] += c; state[3] += d;
      state[4] += e; state[5] += f; state[6] += g; state[7] += h;
    }
  }

  window.lumbungSha256 = async (file, onProgress = () => {}) => {
    const state = Int32Array.from(primes.slice(0, 8), (p) => fraction(Math.sqrt(p)));
    const whole = file.size - (file.size % 64);
    for (let at = 0; at < whole; at += SLICE) {
      absorb(state, new DataView(await file.slice(at, Math.min(at + SLICE, whole)).arrayBuffer()));
      onProgress(at / whole);
    }
    const rest = new Uint8Array(await file.slice(whole).arrayBuffer());
    const padded = new Uint8Array(rest.length < 56 ? 64 : 128);
    padded.set([...rest, 0x80]);
    const view = new DataView(padded.buffer);
    view.setBigUint64(padded.length - 8, BigInt(file.size) * 8n);
    absorb(state, view);
    return [...state].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
  };
})();
