// What the C++ contestants share: the workload's files, and the protocol of ../README.md.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <sstream>
#include <vector>

using std::string;
using std::vector;
using Clock = std::chrono::steady_clock;

string read_file(const string& path) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw std::runtime_error("cannot read " + path);
    std::stringstream bytes;
    bytes << file.rdbuf();
    return bytes.str();
}

uint64_t word_at(const string& bytes, size_t at) {
    uint64_t word;
    bytes.copy(reinterpret_cast<char*>(&word), sizeof word, at);
    return word;
}

vector<string> read_patterns(const string& path) {
    string bytes = read_file(path);
    vector<string> patterns;
    for (size_t at = 0; at < bytes.size(); at += 8 + patterns.back().size())
        patterns.push_back(bytes.substr(at + 8, word_at(bytes, at)));
    return patterns;
}

struct Interval { uint64_t from, length; };

vector<Interval> read_intervals(const string& path) {
    string bytes = read_file(path);
    vector<Interval> intervals;
    for (size_t at = 0; at < bytes.size(); at += 16) intervals.push_back({word_at(bytes, at), word_at(bytes, at + 8)});
    return intervals;
}

void mix(uint64_t& digest, uint64_t value) { digest = (digest + value + 1) * 0x9E3779B97F4A7C15ull; }
void mix(uint64_t& digest, const string& bytes) {
    for (unsigned char byte : bytes) mix(digest, byte);
}
template <class Hits> void mix(uint64_t& digest, const Hits& hits) {
    vector<uint64_t> sorted(hits.begin(), hits.end());
    std::sort(sorted.begin(), sorted.end());
    for (uint64_t hit : sorted) mix(digest, hit);
}

using Operations = std::map<string, std::function<void()>>;

// Times `answer` on every query. The digest is taken after the clock has stopped.
template <class Query, class Answer> std::function<void()> timed(vector<Query> queries, Answer answer) {
    return [=] {
        vector<decltype(answer(queries[0]))> answers;
        answers.reserve(queries.size());
        auto start = Clock::now();
        for (auto& query : queries) answers.push_back(answer(query));
        std::chrono::nanoseconds took = Clock::now() - start;
        uint64_t digest = 0;
        for (auto& one : answers) mix(digest, one);
        std::cout << took.count() << ' ' << digest << std::endl;
    };
}

// Every operation of the workload, but for the whole text, which would take minutes.
template <class Count, class Locate, class Extract>
Operations all_operations(const string& work, Count count, Locate locate, Extract extract) {
    Operations operations;
    std::istringstream expected(read_file(work + "/expected"));
    for (string name, units, digest; expected >> name >> units >> digest;) {
        string queries = work + "/" + name + ".queries";
        if (name.find("count") == 0) operations[name] = timed(read_patterns(queries), count);
        else if (name.find("locate") == 0) operations[name] = timed(read_patterns(queries), locate);
        else if (name != "extract-whole") operations[name] = timed(read_intervals(queries), extract);
    }
    return operations;
}

void serve(size_t count_bytes, size_t total_bytes, const Operations& operations) {
    std::cout << count_bytes << ' ' << total_bytes;
    for (auto& operation : operations) std::cout << ' ' << operation.first;
    std::cout << std::endl;
    for (string name; std::getline(std::cin, name);) operations.at(name)();
}
