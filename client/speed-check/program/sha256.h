// SHA-256, and chains of it on the instructions that the certificate's kernel uses, in
// primitives/workload/kernel. An honest provider would fail if these were slower.

typedef struct { u8 bytes[32]; } __attribute__((aligned(4))) Hash;
// Hashes `hash`, then the result, `count` times in all.
typedef void Kernel(Hash *hash, u32 count);

static const u32 INITIAL[8] = {
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};
static const u32 K[64] = {
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

static u32 rotate(u32 word, int bits) { return word >> bits | word << (32 - bits); }

// It overwrites `words`.
static inline __attribute__((always_inline)) void compress(u32 state[8], u32 words[16]) {
  u32 a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
#pragma GCC unroll 64
  for (int round = 0; round < 64; round++) {
    u32 old = words[(round + 1) % 16], young = words[(round + 14) % 16];
    if (round >= 16)
      words[round % 16] += (rotate(old, 7) ^ rotate(old, 18) ^ old >> 3) + words[(round + 9) % 16] +
                           (rotate(young, 17) ^ rotate(young, 19) ^ young >> 10);
    u32 first = h + K[round] + words[round % 16] + (g ^ (e & (f ^ g))) + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25));
    u32 second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + (b ^ ((a ^ b) & (b ^ c)));
    h = g, g = f, f = e, e = d + first, d = c, c = b, b = a, a = first + second;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

static u32 load(const u8 *bytes) { return (u32)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3]; }

static void store(Hash *hash, const u32 state[8]) {
  for (int at = 0; at < 32; at++) hash->bytes[at] = state[at / 4] >> (24 - at % 4 * 8);
}

// Of a whole number of words, under 512 MiB.
static Hash sha256(const void *message, u32 length) {
  u32 state[8], words[16], count = length / 4, padded = (count + 3 + 15) / 16 * 16;
  for (int at = 0; at < 8; at++) state[at] = INITIAL[at];
  for (u32 at = 0; at < padded; at++) {
    u32 padding = at == count ? 0x80000000 : at == padded - 1 ? length * 8 : 0;
    words[at % 16] = at < count ? load((const u8 *)message + 4 * at) : padding;
    if (at % 16 == 15) compress(state, words);
  }
  Hash hash;
  store(&hash, state);
  return hash;
}

static void portable_chain(Hash *hash, u32 count) {
  u32 state[8];
  for (int at = 0; at < 8; at++) state[at] = load(hash->bytes + 4 * at);
  while (count--) {
    u32 words[16] = {[8] = 0x80000000, [15] = 256};
#pragma GCC unroll 8
    for (int at = 0; at < 8; at++) words[at] = state[at], state[at] = INITIAL[at];
    compress(state, words);
  }
  store(hash, state);
}

#if defined(__x86_64__)

#include <cpuid.h>
// Keeps out a header of the C library's.
#define _MM_MALLOC_H_INCLUDED
#include <immintrin.h>

__attribute__((target("sha,sse4.1"))) static void native_chain(Hash *hash, u32 count) {
  const __m128i swap = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
  const __m128i abef = _mm_set_epi32(INITIAL[0], INITIAL[1], INITIAL[4], INITIAL[5]);
  const __m128i cdgh = _mm_set_epi32(INITIAL[2], INITIAL[3], INITIAL[6], INITIAL[7]);
  __m128i_u *halves = (__m128i_u *)hash;
  __m128i low = _mm_shuffle_epi8(halves[0], swap), high = _mm_shuffle_epi8(halves[1], swap);
  while (count--) {
    __m128i one = abef, other = cdgh;
    __m128i a = low, b = high, c = _mm_set_epi32(0, 0, 0, 0x80000000), d = _mm_set_epi32(256, 0, 0, 0);
#pragma GCC unroll 16
    for (int row = 0; row < 16; row++) {
      __m128i input = _mm_add_epi32(a, ((const __m128i_u *)K)[row]);
      other = _mm_sha256rnds2_epu32(other, one, input);
      one = _mm_sha256rnds2_epu32(one, other, _mm_shuffle_epi32(input, 0x0e));
      __m128i next = _mm_sha256msg2_epu32(_mm_add_epi32(_mm_sha256msg1_epu32(a, b), _mm_alignr_epi8(d, c, 4)), d);
      a = b, b = c, c = d, d = next;
    }
    __m128 first = (__m128)_mm_add_epi32(one, abef), second = (__m128)_mm_add_epi32(other, cdgh);
    low = (__m128i)_mm_shuffle_ps(first, second, 0xbb), high = (__m128i)_mm_shuffle_ps(first, second, 0x11);
  }
  halves[0] = _mm_shuffle_epi8(low, swap), halves[1] = _mm_shuffle_epi8(high, swap);
}

static int has_native_chain(void) {
  u32 a, b, c, d;
  return __get_cpuid(1, &a, &b, &c, &d) && c & bit_SSE4_1 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_SHA;
}

#elif defined(__aarch64__)

#include <arm_neon.h>

__attribute__((target("+crypto"))) static void native_chain(Hash *hash, u32 count) {
  const uint32x4_t abcd = vld1q_u32(INITIAL), efgh = vld1q_u32(INITIAL + 4);
  uint32x4_t low = (uint32x4_t)vrev32q_u8(vld1q_u8(hash->bytes)), high = (uint32x4_t)vrev32q_u8(vld1q_u8(hash->bytes + 16));
  while (count--) {
    uint32x4_t one = abcd, other = efgh, a = low, b = high, c = {0x80000000, 0, 0, 0}, d = {0, 0, 0, 256};
#pragma GCC unroll 16
    for (int row = 0; row < 16; row++) {
      uint32x4_t input = vaddq_u32(a, vld1q_u32(K + 4 * row)), before = one;
      one = vsha256hq_u32(one, other, input);
      other = vsha256h2q_u32(other, before, input);
      uint32x4_t next = vsha256su1q_u32(vsha256su0q_u32(a, b), c, d);
      a = b, b = c, c = d, d = next;
    }
    low = vaddq_u32(one, abcd), high = vaddq_u32(other, efgh);
  }
  vst1q_u8(hash->bytes, vrev32q_u8((uint8x16_t)low));
  vst1q_u8(hash->bytes + 16, vrev32q_u8((uint8x16_t)high));
}

// Linux answers for this register.
static int has_native_chain(void) {
  u64 features;
  asm("mrs %0, id_aa64isar0_el1" : "=r"(features));
  return features >> 12 & 15;
}

#endif

static Kernel *best_kernel(void) { return has_native_chain() ? native_chain : portable_chain; }
