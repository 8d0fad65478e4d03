/* A client as one would write it for the site: client OPTIONS keep|give SCRATCH_FILE.
 * It checks every function against a scan. The header comes first here, and last in client.cpp. */
#include "interface.h"

#include <stdio.h>
#include <string.h>

#define CHECK(condition) \
    if (!(condition)) fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)
#define OK(call) \
    if ((code = (call)) != 0) fprintf(stderr, "line %d: %s\n", __LINE__, error_index(code)), exit(1)
#define FAILS(call, words) CHECK((code = (call)) != 0 && strstr(error_index(code), words))

enum { LENGTH = 3000, NUMC = 6 };
static uchar text[LENGTH];
static int code;

static ulong scan(const uchar *pattern, ulong len) {
    ulong found = 0;
    for (ulong at = 0; at + len <= LENGTH; at++) found += !memcmp(text + at, pattern, len);
    return found;
}

static void check_pattern(void *index, uchar *pattern, ulong len) {
    ulong expected = scan(pattern, len), stride = len + 2 * NUMC, number, *positions, *lengths;
    uchar *snippets, unshown[LENGTH] = {0};
    OK(count(index, pattern, len, &number));
    CHECK(number == expected);

    OK(locate(index, pattern, len, &positions, &number));
    CHECK(number == expected && (positions == NULL) == (expected == 0));
    for (ulong i = 0; i < number; i++)
        CHECK(positions[i] + len <= LENGTH && !memcmp(text + positions[i], pattern, len) && !unshown[positions[i]]++);

    OK(display(index, pattern, len, NUMC, &number, &snippets, &lengths));
    CHECK(number == expected && (snippets == NULL) == (expected == 0) && (lengths == NULL) == (expected == 0));
    for (ulong i = 0; i < number; i++) {
        ulong hit = 0;
        for (; hit < number; hit++) {
            ulong at = positions[hit], from = at < NUMC ? 0 : at - NUMC;
            ulong to = at + len + NUMC < LENGTH ? at + len + NUMC : LENGTH;
            if (unshown[at] && lengths[i] == to - from && !memcmp(snippets + i * stride, text + from, to - from)) break;
        }
        CHECK(hit < number);
        unshown[positions[hit]] = 0;
        for (ulong pad = lengths[i]; pad < stride; pad++) CHECK(snippets[i * stride + pad] == 0);
    }
    free(positions), free(snippets), free(lengths);
}

static void check_answers(void *index) {
    ulong number, counts[100];
    uchar *snippet;
    OK(get_length(index, &number));
    CHECK(number == LENGTH);
    OK(length(index, &number));
    CHECK(number == LENGTH);
    for (ulong len = 2; len < 40; len += len / 2) {
        check_pattern(index, text, len);
        check_pattern(index, text + 50 * len, len);
        check_pattern(index, text + LENGTH - len, len);
    }
    check_pattern(index, (uchar *)"absent", 6);
    OK(selfdex_count_many(index, text, 4, 100, counts));
    for (ulong i = 0; i < 100; i++) CHECK(counts[i] == scan(text + 4 * i, 4));

    ulong ranges[][3] = {{0, 0, 1}, {7, 700, 694}, {LENGTH - 1, LENGTH, 1}, {0, (ulong)-1, LENGTH}};
    for (int i = 0; i < 4; i++) {
        OK(extract(index, ranges[i][0], ranges[i][1], &snippet, &number));
        CHECK(number == ranges[i][2] && !memcmp(snippet, text + ranges[i][0], number));
        free(snippet);
    }
}

static void check_refusals(void *index) {
    ulong number = 1, *positions = &number;
    uchar *snippet = text;
    void *other = text;
    FAILS(extract(index, LENGTH, LENGTH + 5, &snippet, &number), "past the end");
    CHECK(snippet == NULL && number == 0);
    FAILS(extract(index, 5, 4, &snippet, &number), "past to");
    FAILS(count(index, text, 0, &number), "empty");
    FAILS(count(index, text, (ulong)-1, &number), "negative");
    FAILS(selfdex_count_many(index, text, 0, 1, &number), "empty");
    FAILS(display(index, text, 2, (ulong)1 << 50, &number, &snippet, &positions), "cannot allocate");
    CHECK(positions == NULL);
    FAILS(display(index, text, 2, (ulong)-1, &number, &snippet, &positions), "cannot allocate");
    FAILS(build_index(text, LENGTH, "free_text quickly", &other), "\"quickly\" is unknown");
    CHECK(other == NULL);
    FAILS(build_index(text, LENGTH, "kind=ssa bucket=4", &other), "kind ssa takes extract_rate");

    OK(build_index(text, LENGTH, "kind=fast count_only", &other));
    FAILS(locate(other, text, 2, &positions, &number), "built with count_only; rebuild");
    OK(free_index(other));

    FAILS(build_index(NULL, 1, NULL, &other), "`text` is NULL");
    FAILS(build_index(text, 1, NULL, NULL), "`index` is NULL");
    FAILS(save_index(NULL, "x"), "`index` is NULL");
    FAILS(save_index(index, NULL), "`filename` is NULL");
    FAILS(load_index(NULL, &other), "`filename` is NULL");
    FAILS(load_index("x", NULL), "`index` is NULL");
    FAILS(free_index(NULL), "`index` is NULL");
    FAILS(index_size(index, NULL), "`size` is NULL");
    FAILS(get_length(NULL, &number), "`index` is NULL");
    FAILS(count(index, NULL, 1, &number), "`pattern` is NULL");
    FAILS(count(index, text, 1, NULL), "`numocc` is NULL");
    FAILS(locate(index, text, 1, NULL, &number), "`occ` is NULL");
    FAILS(extract(index, 0, 1, &snippet, NULL), "`snippet_length` is NULL");
    FAILS(display(index, text, 1, 1, &number, NULL, &positions), "`snippet_text` is NULL");
    FAILS(selfdex_count_many(index, text, 1, 1, NULL), "`counts` is NULL");
    CHECK(!strcmp(error_index(0), "no error") && strstr(error_index(-7), "not an error code"));
}

/* Adds to one byte of the file, and gives the file's size. */
static ulong change(const char *path, long at, int by) {
    FILE *file = fopen(path, "r+b");
    CHECK(file && !fseek(file, at, at < 0 ? SEEK_END : SEEK_SET));
    int byte = fgetc(file);
    CHECK(!fseek(file, -1, SEEK_CUR) && fputc(byte + by, file) != EOF && !fseek(file, 0, SEEK_END));
    ulong size = (ulong)ftell(file);
    CHECK(!fclose(file));
    return size;
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    for (uint i = 0, state = 1; i < LENGTH; i++) {
        state = state * 1103515245 + 12345;
        text[i] = (uchar) "ab\0\377c"[(state >> 16) % 5];
    }
    void *index, *other;
    uchar *copy = malloc(LENGTH);
    memcpy(copy, text, LENGTH);
    OK(build_index(copy, LENGTH, *argv[1] ? argv[1] : NULL, &index));
    if (!strcmp(argv[2], "keep")) {
        CHECK(!memcmp(copy, text, LENGTH));
        free(copy);
    }
    check_answers(index);
    check_refusals(index);

    char *path = argv[3];
    ulong size;
    FAILS(load_index(path, &other), path);
    OK(save_index(index, path));
    OK(save_index(index, path));
    OK(free_index(index));
    OK(load_index(path, &index));
    check_answers(index);
    OK(index_size(index, &size));
    CHECK(size == change(path, -1, 1));
    FAILS(load_index(path, &other), "damaged");
    change(path, 0, 1);
    FAILS(load_index(path, &other), "not a selfdex index");
    FAILS(save_index(index, path), "exists and is no index");
    OK(free_index(index));
    return remove(path);
}
