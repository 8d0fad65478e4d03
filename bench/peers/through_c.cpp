// through_c INDEX WORK_DIR: a selfdex index as a contestant, through the shared C library.
#include <memory>

#include "contestant.hpp"
#include "interface.h"

// A result from malloc, which is kept as it is while the clock runs.
template <class T> struct Owned {
    std::unique_ptr<T, decltype(&free)> items;
    ulong length;
    const T* begin() const { return items.get(); }
    const T* end() const { return items.get() + length; }
};

void mix(uint64_t& digest, const Owned<uchar>& bytes) { mix(digest, string(bytes.begin(), bytes.end())); }

void check(int code) {
    if (code) throw std::runtime_error(error_index(code));
}

int main(int argc, char** argv) try {
    if (argc != 3) throw std::runtime_error("usage: through_c INDEX WORK_DIR");
    void* index;
    ulong size;
    check(load_index(argv[1], &index));
    check(index_size(index, &size));
    auto counts = [&](const string& pattern) {
        ulong number;
        check(count(index, (uchar*)pattern.data(), pattern.size(), &number));
        return uint64_t(number);
    };
    auto hits = [&](const string& pattern) {
        ulong *positions, number;
        check(locate(index, (uchar*)pattern.data(), pattern.size(), &positions, &number));
        return Owned<ulong>{{positions, free}, number};
    };
    auto piece = [&](Interval interval) {
        uchar* bytes;
        ulong number;
        check(extract(index, interval.from, interval.from + interval.length - 1, &bytes, &number));
        return Owned<uchar>{{bytes, free}, number};
    };
    serve(0, size, all_operations(argv[2], counts, hits, piece));
} catch (const std::exception& error) {
    std::cerr << "through_c: " << error.what() << '\n';
    return 2;
}
