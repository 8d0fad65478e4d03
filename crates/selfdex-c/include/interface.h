/* selfdex behind the Pizza&Chili interface. Link with `pkg-config --cflags --libs selfdex`.
 *
 * Every function but error_index returns 0 on success. After an error the results are NULL or 0.
 * The caller releases results with free; with no occurrence they are NULL. Positions count from 0,
 * through the documents laid end to end. Any number of threads may query one index at once.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef SELFDEX_INTERFACE_H
#define SELFDEX_INTERFACE_H

/* These declare types with the macros' names, so they must come first. */
#include <stdlib.h>
#include <sys/types.h>

#ifndef uchar
#define uchar unsigned char
#endif
#ifndef uint
#define uint unsigned int
#endif
#ifndef ulong
#define ulong unsigned long
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Describes an error code. For the code of this thread's last error it gives that error's full
 * message, which is valid until the thread's next error. Do not free or change the string. */
char *error_index(int e);

/* build_options may be NULL. The text is not changed, and is not needed afterwards. With the option
 * free_text, a build that succeeds frees the text. */
int build_index(uchar *text, ulong length, char *build_options, void **index);

/* Writes exactly this file, atomically. It replaces an index or an empty file, and nothing else. */
int save_index(void *index, char *filename);

/* Reads the whole file into memory, and checks it. */
int load_index(char *filename, void **index);

int free_index(void *index);

/* The bytes that the index takes, in memory as in its file. */
int index_size(void *index, ulong *size);

/* The length of the text, under both names that Pizza&Chili has used. */
int get_length(void *index, ulong *length);
int length(void *index, ulong *length);

int count(void *index, uchar *pattern, ulong length, ulong *numocc);

/* The positions come in any order. */
int locate(void *index, uchar *pattern, ulong length, ulong **occ, ulong *numocc);

/* The bytes from `from` to `to`, both included. `to` is clipped; `from` must be in the text. */
int extract(void *index, ulong from, ulong to, uchar **snippet, ulong *snippet_length);

/* Each occurrence with up to numc bytes on either side, within its document. Snippet i starts at
 * i * (length + 2 * numc), has snippet_lengths[i] bytes, and is padded with zeros. */
int display(void *index, uchar *pattern, ulong length, ulong numc, ulong *numocc,
            uchar **snippet_text, ulong **snippet_lengths);

/* An addition to Pizza&Chili: counts `number` patterns of one length that lie back to back, on one
 * thread, and several times as quickly as count in a loop. counts has room for `number`
 * results. */
int selfdex_count_many(void *index, uchar *patterns, ulong length, ulong number, ulong *counts);

#ifdef __cplusplus
}
#endif

#endif
