/* Files that grow during a run. The run fills buffers, and a thread appends them to the files, opening each
 * only for that moment, so any number of files needs one descriptor. A buffer holds whole records, so a file
 * that was cut short stays readable. */
#pragma once

#include "emud/results/folder.h"

struct spool;
struct spool_file;

/* `file_count` is how many files there will be, roughly: they share a fixed amount of memory. */
struct spool *spool_new(size_t file_count);
/* Makes a file that starts with `header`. The spool owns it and borrows the folder. NULL on error. */
struct spool_file *spool_add(struct spool *spool, const struct folder *folder, const char *name,
                             const void *header, size_t header_size, struct error *error);
/* Room for a record of at most `size` bytes. Pass the end of what was written to spool_commit(). */
char *spool_reserve(struct spool_file *file, size_t size);
void spool_commit(struct spool_file *file, const char *end);
/* Hands all buffers to the thread, without waiting for it. */
void spool_flush(struct spool *spool);
/* False once a write has failed. */
bool spool_is_sound(const struct spool *spool, struct error *error);
/* Writes what is left and frees the spool. False if any write failed. */
bool spool_close(struct spool *spool, struct error *error);
