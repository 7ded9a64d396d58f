#include "store/header.h"

#include "base/alloc.h"
#include "base/hash.h"

void pv_header_clear(pv_header *header) {
  pv_model_free(header->model);
  pv_statistics_clear(&header->statistics);
  free(header->settings.widths);
  free(header->parts);
  memset(header, 0, sizeof *header);
}

pv_tally pv_header_kept(const pv_header *header, pv_tally tally) {
  for (int kind = 0; kind < PV_OPEN; kind++)
    if (!pv_keeps(header->settings.keep, (pv_class)kind))
      tally.counts[kind] = tally.checksums[kind] = 0;
  return tally;
}

pv_tally pv_header_own(const pv_header *header) {
  pv_tally own = header->tally;
  for (int kind = 0; kind < PV_OPEN; kind++)
    if (pv_keeps(header->settings.keep, (pv_class)kind) ? !header->complete || header->part_count
                                                        : !header->provisional)
      own.counts[kind] = own.checksums[kind] = 0;
  return own;
}

static bool has_valid_settings(const pv_header *header) {
  const pv_settings *s = &header->settings;
  const int n = header->model->n;
  bool valid =
      s->levels >= 1 && s->levels <= PV_MAX_LEVELS && s->rel_eps >= 0 && s->rel_eps <= 1 &&
      (!s->precision || (s->precision >= PV_MIN_PRECISION && s->precision <= PV_MAX_PRECISION));
  for (int level = 0; valid && level < s->levels; level++) {
    valid = s->eps[level] > 0 && (!level || s->eps[level] <= s->eps[level - 1]);
    for (int j = 0; j < n; j++) valid &= pv_own_width(s, n, level, j) >= 0;
  }
  return valid &&
         (s->pave == PV_PAVE_PROJECTION ? pv_projected_count(header->model) > 0 && !s->aspects
                                        : !pv_model_has_universals(header->model));
}

bool pv_header_is_valid(const pv_header *header) {
  if (!header->model || !has_valid_settings(header)) return false;
  if (header->complete && (header->tally.counts[PV_OPEN] || header->provisional)) return false;
  if (header->measured && !pv_has_volume(header->model, &header->settings)) return false;
  pv_tally stored = pv_header_own(header);
  for (size_t i = 0; i < header->part_count; i++)
    for (int kind = 0; kind < PV_CLASSES; kind++) {
      stored.counts[kind] += header->parts[i].tally.counts[kind];
      stored.checksums[kind] += header->parts[i].tally.checksums[kind];
    }
  const pv_tally found = pv_header_kept(header, stored),
                 said = pv_header_kept(header, header->tally);
  return memcmp(&found, &said, sizeof said) == 0;
}

int pv_header_format(const pv_header *header) {
  const pv_settings *s = &header->settings;
  const bool plain =
      s->pave == PV_PAVE_SOLUTIONS && s->keep == PV_KEEP_ALL && !s->widths && !s->aspects;
  return plain && !(header->complete && header->part_count) ? 1 : 2;
}

static uint64_t add_format_2(uint64_t hash, const pv_header *header) {
  const pv_settings *s = &header->settings;
  const size_t n = (size_t)header->model->n;
  hash = pv_hash_add(pv_hash_add(pv_hash_add(hash, s->pave), s->keep), header->provisional);
  for (size_t j = 0; j < n; j++) hash = pv_hash_add(hash, header->model->variables[j].universal);
  for (size_t i = 0; s->widths && i < (size_t)s->levels * n; i++)
    hash = pv_hash_add(hash, pv_box_word(s->widths, i));
  return s->aspects ? pv_hash_add(hash, s->aspects) : hash;
}

static uint64_t add_tally(uint64_t hash, const pv_tally *tally) {
  for (int kind = 0; kind < PV_CLASSES; kind++)
    hash = pv_hash_add(pv_hash_add(hash, tally->counts[kind]), tally->checksums[kind]);
  return hash;
}

uint64_t pv_header_checksum(const pv_header *header) {
  const pv_model *model = header->model;
  const pv_settings *settings = &header->settings;
  uint64_t hash = pv_hash_text(model->source, strlen(model->source));
  for (int j = 0; j < model->n; j++) hash = pv_hash_add(hash, model->variables[j].projected);
  hash = pv_hash_add(pv_hash_add(hash, settings->strategy), pv_box_word(&settings->rel_eps, 0));
  if (settings->precision) hash = pv_hash_add(hash, (uint64_t)settings->precision);
  for (int i = 0; i < settings->levels; i++)
    hash = pv_hash_add(hash, pv_box_word(settings->eps, (size_t)i));
  hash = add_tally(pv_hash_add(hash, header->complete), &header->tally);
  for (size_t i = 0; i < header->part_count; i++) hash = add_tally(hash, &header->parts[i].tally);
  if (pv_header_format(header) > 1) hash = add_format_2(hash, header);
  return pv_hash_end(hash);
}
