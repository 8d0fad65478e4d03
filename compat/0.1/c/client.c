/* Calls every function of release 0.1, through that release's header, with every option word.
 * Usage: client RELEASED_INDEX SCRATCH_FILE */
#define _POSIX_C_SOURCE 200112L
#include <stdio.h>
#include <string.h>

#include "interface.h"

#define CHECK(claim) \
    ((claim) ? (void)0 : (fprintf(stderr, "%s:%d: [%s] %s\n", __FILE__, __LINE__, subject, #claim), exit(1)))
#define BYTES(text) (uchar *)(text), strlen(text)

enum { ARGUMENT = 2, OPTIONS = 3, FILE_ERROR = 4, DAMAGED = 5, MISSING_PARTS = 6 };

static const char TEXT[] = "abracadabracobra";
static const char *subject = "";
static char *scratch;

static void *built(const char *options) {
    void *index;
    subject = options ? options : "NULL";
    CHECK(build_index(BYTES(TEXT), (char *)options, &index) == 0);
    return index;
}

static void check_answers(void *index) {
    ulong number, *positions, *lengths, counts[3], seen = 0, i;
    uchar *text;
    CHECK(get_length(index, &number) == 0 && number == 16);
    CHECK(length(index, &number) == 0 && number == 16);
    CHECK(count(index, BYTES("bra"), &number) == 0 && number == 3);
    CHECK(selfdex_count_many(index, (uchar *)"abrazz", 2, 3, counts) == 0);
    CHECK(counts[0] == 2 && counts[1] == 3 && counts[2] == 0);

    CHECK(locate(index, BYTES("bra"), &positions, &number) == 0 && number == 3);
    for (i = 0; i < number; i++) seen |= 1ul << positions[i];
    CHECK(seen == (1 << 1 | 1 << 8 | 1 << 13));
    free(positions);
    CHECK(locate(index, BYTES("z"), &positions, &number) == 0 && !number && !positions);

    CHECK(extract(index, 9, 12, &text, &number) == 0 && number == 4 && !memcmp(text, "raco", 4));
    free(text);
    CHECK(extract(index, 13, 99, &text, &number) == 0 && number == 3 && !memcmp(text, "bra", 3));
    free(text);

    CHECK(display(index, BYTES("abrac"), 0, &number, &text, &lengths) == 0 && number >= 1);
    CHECK(lengths[0] == 5 && !memcmp(text, "abrac", 5));
    free(text), free(lengths);
    CHECK(display(index, BYTES("raca"), 3, &number, &text, &lengths) == 0 && number == 1);
    CHECK(lengths[0] == 9 && !memcmp(text, "abracadab\0", 10));
    free(text), free(lengths);
    CHECK(display(index, BYTES("z"), 3, &number, &text, &lengths) == 0 && !number && !text && !lengths);
}

/* The file of a build, which the same options give byte for byte. */
static size_t saved(const char *options, char *bytes, size_t room) {
    void *index = built(options);
    ulong size;
    FILE *file;
    CHECK(save_index(index, scratch) == 0 && index_size(index, &size) == 0 && free_index(index) == 0);
    CHECK((file = fopen(scratch, "rb")) && fread(bytes, 1, room, file) == size && !fclose(file));
    return size;
}

static int same_file(const char *options, const char *others) {
    static char first[1 << 20], second[1 << 20];
    size_t size = saved(others, second, sizeof second);
    return saved(options, first, sizeof first) == size && !memcmp(first, second, size);
}

static void check_options(void) {
    static const char *kinds[] = {"kind=fast", "kind=small", "kind=ssa", "kind=af", "kind=rlfm", "kind=fm",
                                  "kind=fmi2", "kind=csa", "kind=lz", "kind=sa", "kind=sa-packed", NULL};
    /* The site's words, ours for the same, and the options that they change. */
    static const char *synonyms[][3] = {
        {"samplerate=8", "sample_rate 8", ""},
        {"sampletext 64", "extract_rate=64", ""},
        {"kind=csa;samplepsi=16", "kind csa psi_rate 16", "kind=csa"},
        {"kind=lz 10", "kind=lz inverse_epsilon=10", "kind=lz"},
        {"kind=fmi2 -b 256", "kind=fmi2 bucket=256", "kind=fmi2"},
        {"kind=fmi2 -B 2", "kind=fmi2 superbucket=4", "kind=fmi2"},
        {"-f 0.25", "sample_rate=4", ""},
        {"-f 0", "count_only", ""},
        {"count_only=1", "count_only", "count_only=0"},
        {"kind=lz extract_only=1", "kind=lz extract_only", "kind=lz"},
    };
    static const char *owners[] = {"free_text", "-a 1"};
    void *index;
    size_t i;
    for (i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        check_answers(index = built(kinds[i]));
        CHECK(free_index(index) == 0);
    }
    for (i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        CHECK(same_file(synonyms[i][0], synonyms[i][1]) && !same_file(synonyms[i][0], synonyms[i][2]));
    CHECK(same_file("factor 20;filename=a.txt withload copy_text -a 0 -a 2", NULL));
    CHECK(same_file("kind=sa sampletext 9 samplepsi 9 9 -b 9 -B 9", "kind=sa"));
    CHECK(same_file(NULL, "kind=fast sample_rate=32"));
    CHECK(!setenv("SELFDEX_KIND", "csa", 1) && same_file(NULL, "kind=csa") && !same_file(NULL, "kind=fast"));
    CHECK(!unsetenv("SELFDEX_KIND"));
    /* Valgrind sees whether the text is freed. */
    for (i = 0; i < sizeof owners / sizeof *owners; i++) {
        char *text = strcpy(malloc(sizeof TEXT), TEXT);
        subject = owners[i];
        CHECK(build_index((uchar *)text, sizeof TEXT - 1, (char *)owners[i], &index) == 0);
        check_answers(index);
        CHECK(free_index(index) == 0);
    }
}

static void check_errors(void) {
    void *index = built("count_only"), *other;
    ulong number, *positions;
    uchar *text;
    FILE *file;
    int code;
    CHECK(count(index, BYTES(""), &number) == ARGUMENT && count(NULL, BYTES("a"), &number) == ARGUMENT);
    CHECK(locate(index, BYTES("a"), &positions, &number) == MISSING_PARTS && !positions && !number);
    CHECK(build_index(BYTES(TEXT), "unknown_word", &other) == OPTIONS && !other);
    CHECK(strstr(error_index(OPTIONS), "unknown_word"));
    CHECK(build_index(BYTES(TEXT), "kind=sa psi_rate=4", &other) == OPTIONS);
    CHECK(!remove(scratch) && load_index(scratch, &other) == FILE_ERROR && !other);
    CHECK((file = fopen(scratch, "w")) && fputs("plain text", file) >= 0 && !fclose(file));
    CHECK(load_index(scratch, &other) == DAMAGED && save_index(index, scratch) == FILE_ERROR);
    CHECK(!remove(scratch) && free_index(index) == 0);
    index = built(NULL);
    CHECK(extract(index, 16, 20, &text, &number) == ARGUMENT && extract(index, 3, 2, &text, &number) == ARGUMENT);
    CHECK(free_index(index) == 0);
    for (code = -1; code < 9; code++) CHECK(*error_index(code));
}

int main(int argc, char **argv) {
    void *index;
    CHECK(argc == 3 && !unsetenv("SELFDEX_KIND"));
    scratch = argv[2];
    CHECK(load_index(argv[1], &index) == 0);
    check_answers(index);
    CHECK(free_index(index) == 0);
    check_options();
    check_errors();
    return 0;
}
