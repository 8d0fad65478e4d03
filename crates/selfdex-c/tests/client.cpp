// client INDEX FILE...: several threads query one index that the program made of these files.
#include <algorithm>
#include <fstream>
#include <iostream>
#include <iterator>
#include <string>
#include <thread>
#include <vector>

#include "interface.h"

using namespace std;

static void check(bool holds, const char *what) {
    if (!holds) cerr << what << '\n', _Exit(1);
}

static void query(void *index, const vector<string> &documents, const string &text, ulong first) {
    for (ulong from = first; from + 5 < text.size(); from += text.size() / 40) {
        string pattern = text.substr(from, 5);
        vector<ulong> expected;
        ulong start = 0;
        for (auto &document : documents) {
            for (auto at = document.find(pattern); at != string::npos; at = document.find(pattern, at + 1))
                expected.push_back(start + at);
            start += document.size();
        }
        ulong number, *positions;
        check(!locate(index, (uchar *)&pattern[0], 5, &positions, &number), "locate");
        sort(positions, positions + number);
        check(vector<ulong>(positions, positions + number) == expected, "positions");
        free(positions);

        uchar *snippet;
        check(!extract(index, from, from + 999, &snippet, &number), "extract");
        check(string(snippet, snippet + number) == text.substr(from, 1000), "snippet");
        free(snippet);

        int code = extract(index, first + 1, first, &snippet, &number);
        string own = "from is " + to_string(first + 1) + ",";
        check(string(error_index(code)).find(own) == 0, "each thread has its own message");
    }
}

int main(int argc, char **argv) {
    vector<string> documents;
    string text;
    for (int i = 2; i < argc; i++) {
        ifstream file(argv[i], ios::binary);
        documents.emplace_back(istreambuf_iterator<char>(file), istreambuf_iterator<char>());
        text += documents.back();
    }
    void *index;
    check(text.size() > 1000 && !load_index(argv[1], &index), "load");
    vector<thread> threads;
    for (ulong first = 0; first < 4; first++) threads.emplace_back(query, index, cref(documents), cref(text), first);
    for (auto &one : threads) one.join();
    return free_index(index);
}
