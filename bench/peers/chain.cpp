// A library for LD_PRELOAD that measures a program's longest chain of work: the CPU time that it
// would take with a core for each thread, if memory were no limit. A new thread continues its
// creator's chain, and a join continues the longer of two chains.
//
// Each write to standard error gets two figures in front: the CPU seconds of all threads, and the
// chain of the thread that writes.
#include <dlfcn.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <ctime>

namespace {

// The seconds of this thread's chain that other threads have spent.
thread_local double inherited = 0;

double seconds(clockid_t clock) {
    timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec + time.tv_nsec * 1e-9;
}

double chain() { return inherited + seconds(CLOCK_THREAD_CPUTIME_ID); }

// With long time slices on few cores, the first threads would empty a queue of tasks before the
// others ran. Linux takes this request from 6.12 on, and new threads inherit it.
__attribute__((constructor)) void ask_for_short_slices() {
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t slice_nanoseconds, deadline, period;
    } request{sizeof request, 0, 0, 0, 0, 100000, 0, 0};
    syscall(SYS_sched_setattr, 0, &request, 0);
}

struct Thread {
    void* (*run)(void*);
    void* argument_or_result;
    double chain;
};

void* run_thread(void* raw) {
    auto thread = static_cast<Thread*>(raw);
    inherited = thread->chain;
    thread->argument_or_result = thread->run(thread->argument_or_result);
    thread->chain = chain();
    return thread;
}

template <class Function> Function* real(Function*, const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

extern "C" int pthread_create(pthread_t* id, const pthread_attr_t* attributes, void* (*run)(void*), void* argument) noexcept {
    static auto create = real(pthread_create, "pthread_create");
    return create(id, attributes, run_thread, new Thread{run, argument, chain()});
}

extern "C" int pthread_join(pthread_t id, void** result) {
    static auto join = real(pthread_join, "pthread_join");
    void* raw;
    if (int error = join(id, &raw)) return error;
    auto thread = static_cast<Thread*>(raw);
    inherited += std::max(0.0, thread->chain - chain());
    if (result) *result = thread->argument_or_result;
    delete thread;
    return 0;
}

extern "C" ssize_t write(int file, const void* bytes, size_t len) {
    static auto plain_write = real(write, "write");
    if (file == STDERR_FILENO) {
        char figures[64];
        plain_write(file, figures, snprintf(figures, sizeof figures, "%.3f %.3f ", seconds(CLOCK_PROCESS_CPUTIME_ID), chain()));
    }
    return plain_write(file, bytes, len);
}
