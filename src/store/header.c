#include "store/header.h"

#include "base/alloc.h"
#include "base/hash.h"

void pv_header_clear(pv_header *header) {
  pv_model_free(header->model);
  pv_statistics_clear(&header->statistics);
  free(header->parts);
  memset(header, 0, sizeof *header);
}

bool pv_header_is_valid(const pv_header *header) { return header->model != NULL; }

int pv_header_format(const pv_header *header) {
  return header->settings.pave == PV_PAVE_SOLUTIONS ? 1 : 2;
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
  if (pv_header_format(header) > 1) hash = pv_hash_add(hash, settings->pave);
  return pv_hash_end(hash);
}
