// sdsl-lite's indexes, and a plain suffix array, as contestants. ../README.md has the protocol.
//
//   sdsl NAME TEXT WORK_DIR      NAME: huff, huff-v, hyb, rrr, rlmn, sada or sa
#include <sdsl/suffix_arrays.hpp>

#include "contestant.hpp"

constexpr int kSampleRate = 32;

template <class Csa> void serve_sdsl(const string& name, const string& text, const string& work) {
    Csa csa;
    string stored = work + "/sdsl-" + name + ".index";
    if (!sdsl::load_from_file(csa, stored)) {
        sdsl::cache_config cache(false, work, "cache");
        // sdsl trusts its cache, also where a build was cut short while writing it.
        string partial = work + "/sdsl.partial";
        if (std::ifstream(partial))
            for (auto key : {"text", "sa", "isa", "bwt", "psi"}) std::remove(sdsl::cache_file_name(key, cache).c_str());
        std::ofstream{partial};
        sdsl::construct(csa, text, cache, 1);
        sdsl::store_to_file(csa, partial);
        std::rename(partial.c_str(), stored.c_str());
    }
    size_t total = sdsl::size_in_bytes(csa);
    size_t samples = sdsl::size_in_bytes(csa.sa_sample) + sdsl::size_in_bytes(csa.isa_sample);
    auto count = [&](const string& p) { return uint64_t(sdsl::count(csa, p.begin(), p.end())); };
    auto locate = [&](const string& p) { return sdsl::locate(csa, p.begin(), p.end()); };
    auto extract = [&](Interval i) { return string(sdsl::extract(csa, i.from, i.from + i.length - 1)); };
    serve(total - samples, total, all_operations(work, count, locate, extract));
}

// A 32-bit suffix array beside the text, searched by libdivsufsort.
void serve_suffix_array(const string& path, const string& work) {
    string text = read_file(path);
    auto bytes = [](const string& s) { return reinterpret_cast<const unsigned char*>(s.data()); };
    vector<int32_t> suffixes(text.size());
    divsufsort(bytes(text), suffixes.data(), text.size());
    auto count = [&](const string& p) {
        int32_t first;
        return uint64_t(sa_search(bytes(text), text.size(), bytes(p), p.size(), suffixes.data(), suffixes.size(), &first));
    };
    serve(5 * text.size(), 5 * text.size(), {{"count", timed(read_patterns(work + "/count.queries"), count)}});
}

using SaSamples = sdsl::text_order_sa_sampling<>;
using IsaSamples = sdsl::text_order_isa_sampling_support<>;
template <class Tree> using Fm = sdsl::csa_wt<Tree, kSampleRate, kSampleRate, SaSamples, IsaSamples>;
using Sada = sdsl::csa_sada<sdsl::enc_vector<sdsl::coder::elias_delta, 128>, kSampleRate, kSampleRate, SaSamples, IsaSamples>;
template <class Rank>
using PlainTree = sdsl::wt_huff<sdsl::bit_vector, Rank, sdsl::select_support_scan<>, sdsl::select_support_scan<0>>;

int main(int argc, char** argv) try {
    if (argc != 4) throw std::runtime_error("usage: sdsl NAME TEXT WORK_DIR");
    string name = argv[1], text = argv[2], work = argv[3];
    if (name == "huff") serve_sdsl<Fm<PlainTree<sdsl::rank_support_v5<>>>>(name, text, work);
    else if (name == "huff-v") serve_sdsl<Fm<PlainTree<sdsl::rank_support_v<>>>>(name, text, work);
    else if (name == "rrr") serve_sdsl<Fm<sdsl::wt_huff<sdsl::rrr_vector<127>>>>(name, text, work);
    else if (name == "hyb") serve_sdsl<Fm<sdsl::wt_huff<sdsl::hyb_vector<>>>>(name, text, work);
    else if (name == "rlmn") serve_sdsl<Fm<sdsl::wt_rlmn<>>>(name, text, work);
    else if (name == "sada") serve_sdsl<Sada>(name, text, work);
    else if (name == "sa") serve_suffix_array(text, work);
    else throw std::runtime_error("unknown index " + name);
} catch (const std::exception& error) {
    std::cerr << "sdsl: " << error.what() << '\n';
    return 2;
}
