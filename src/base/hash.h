/* 64-bit hashing. Fingerprints in stored files depend on these exact functions. */
#ifndef PV_BASE_HASH_H
#define PV_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* Absorbs a word. It is a bijection in each argument, so changing one word changes the hash. */
static inline uint64_t pv_hash_add(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
  return hash ^ (hash >> 32);
}

/* Spreads the last word over all bits. */
static inline uint64_t pv_hash_end(uint64_t hash) { return pv_hash_add(pv_hash_add(hash, 0), 0); }

static inline uint64_t pv_hash_text(const char *text, size_t length) {
  uint64_t hash = length;
  for (size_t i = 0; i < length; i++) hash = pv_hash_add(hash, (unsigned char)text[i]);
  return pv_hash_end(hash);
}

#endif
