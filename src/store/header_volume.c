/* The group /volume: the bounds for people, and the exact sums from which a run goes on. */
#include "base/hash.h"
#include "store/header.h"

enum { SUM_WORDS = sizeof(pv_sum) / sizeof(uint64_t), SUMS = PV_VOLUME_WORDS / SUM_WORDS };

static uint64_t checksum_of(const pv_header *header) {
  uint64_t words[PV_VOLUME_WORDS], hash = pv_header_checksum(header);
  memcpy(words, &header->volume, sizeof words);
  for (int i = 0; i < PV_VOLUME_WORDS; i++) hash = pv_hash_add(hash, words[i]);
  return pv_hash_end(hash);
}

void pv_header_write_volume(const pv_header *header, const pv_hdf *file) {
  const int has_volume = pv_has_volume(header->model, &header->settings);
  pv_hdf_put(file, "/", "has_volume", H5T_NATIVE_INT, PV_SCALAR, &has_volume);
  if (!header->measured) return;
  const pv_interval bounds = pv_volume_bounds(&header->volume);
  const uint64_t checksum = checksum_of(header);
  pv_hdf_put(file, "/volume/sums", NULL, H5T_NATIVE_UINT64, PV_MATRIX(SUMS, SUM_WORDS),
             &header->volume);
  pv_hdf_put(file, "/volume", "inner", H5T_NATIVE_DOUBLE, PV_SCALAR, &bounds.lo);
  pv_hdf_put(file, "/volume", "outer", H5T_NATIVE_DOUBLE, PV_SCALAR, &bounds.hi);
  pv_hdf_put(file, "/volume", "checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
}

void pv_header_read_volume(pv_header *header, const pv_hdf *file) {
  header->measured = pv_hdf_has(file, "/volume", NULL);
  if (!header->measured) return;
  pv_interval said = {0, 0};
  uint64_t checksum = 0;
  pv_hdf_get(file, "/volume/sums", NULL, H5T_NATIVE_UINT64, PV_MATRIX(SUMS, SUM_WORDS),
             &header->volume);
  pv_hdf_get(file, "/volume", "inner", H5T_NATIVE_DOUBLE, PV_SCALAR, &said.lo);
  pv_hdf_get(file, "/volume", "outer", H5T_NATIVE_DOUBLE, PV_SCALAR, &said.hi);
  pv_hdf_get(file, "/volume", "checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
  const pv_interval bounds = pv_volume_bounds(&header->volume);
  if (checksum != checksum_of(header) || said.lo != bounds.lo || said.hi != bounds.hi)
    pv_hdf_damaged(file, "its volume does not match its checksum");
}
