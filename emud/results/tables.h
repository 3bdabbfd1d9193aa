/* The CSV files of a result folder. It borrows what it is given. */
#pragma once

#include "emud/results/ledger.h"
#include "emud/results/results.h"
#include "emud/results/spool.h"

struct tables;

/* Makes the files that the scenario records. NULL on error. */
struct tables *tables_open(const struct results_setup *setup, struct spool *spool,
                           const struct folder *folder, struct error *error);
/* Call each tick. */
void tables_sample(struct tables *tables);
/* The ledger's `closed` hook. */
void tables_add_packet(void *tables, const struct entry *entry);
void tables_free(struct tables *tables);
