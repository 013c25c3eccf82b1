// Threads that share out the items of a loop.
//
// OpenMP ends each loop at a barrier that every thread must reach, and a step has dozens of loops: on a
// busy machine it then runs many times slower than on one thread. Here the caller waits only for
// items that a helper has begun.
#pragma once
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

class Pool {
 public:
  explicit Pool(int threads) : shares_(threads) {
    try {
      for (int helper = 1; helper < threads; ++helper) helpers_.emplace_back(&Pool::help, this, helper);
    } catch (const std::system_error&) {
      // The system has no more threads to give. The others take over their shares.
    }
  }

  ~Pool() {
    announce(QUIT);
    for (std::thread& helper : helpers_) helper.join();
  }

  int threads() const { return shares_.size(); }

  // Runs work(0) ... work(count - 1). Every item goes through the one function pointer, so that the
  // same instructions compute it whichever thread takes it.
  template <class Work>
  void for_each(long count, Work work) {
    run(count, &work, [](void* each, long item) __attribute__((noinline)) { (*(Work*)each)(item); });
  }

 private:
  static constexpr long CLOSED = 0, QUIT = -1;
  struct alignas(128) Share {
    std::atomic<long> next;
    long end;
  };
  std::vector<Share> shares_;
  std::vector<std::thread> helpers_;
  void (*function_)(void*, long) = nullptr;
  void* work_ = nullptr;
  long loops_ = 0;
  alignas(128) std::atomic<long> open_{CLOSED};  // The number of the loop that helpers may join.
  alignas(128) std::atomic<int> inside_{0}, asleep_{0};
  std::mutex mutex_;
  std::condition_variable wake_;

  __attribute__((noinline)) void run(long count, void* work, void (*function)(void*, long)) {
    const long threads = shares_.size();
    if (threads == 1 || count < 2) {
      for (long item = 0; item < count; ++item) function(work, item);
      return;
    }
    function_ = function, work_ = work;
    for (long owner = 0; owner < threads; ++owner) {
      shares_[owner].next.store(count * owner / threads, std::memory_order_relaxed);
      shares_[owner].end = count * (owner + 1) / threads;
    }
    announce(++loops_);
    take_items(0);
    open_ = CLOSED;
    for (long turn = 0; inside_ > 0; ++turn) idle(turn);
  }

  // A thread starts on its own share, whose data its cache holds from the last loop.
  void take_items(int thread) {
    for (std::size_t turn = 0; turn < shares_.size(); ++turn) {
      Share& share = shares_[(thread + turn) % shares_.size()];
      for (long item; (item = share.next++) < share.end;) function_(work_, item);
    }
  }

  void announce(long loop) {
    open_ = loop;
    if (asleep_ > 0) {
      std::lock_guard<std::mutex> lock(mutex_);
      wake_.notify_all();
    }
  }

  void help(int thread) {
    for (long loop = CLOSED; (loop = wait_after(loop)) != QUIT;) {
      ++inside_;
      if (open_ == loop) take_items(thread);
      --inside_;
    }
  }

  // Stays awake through the Python between two steps, and sleeps through anything longer.
  long wait_after(long last) {
    long loop;
    const auto is_new = [&] { return (loop = open_) != last && loop != CLOSED; };
    const auto bedtime = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
    for (long turn = 0; !is_new(); ++turn) {
      idle(turn);
      if (turn % 64 == 63 && std::chrono::steady_clock::now() > bedtime) {
        std::unique_lock<std::mutex> lock(mutex_);
        ++asleep_;
        wake_.wait(lock, is_new);
        --asleep_;
        break;
      }
    }
    return loop;
  }

  static void idle(long turn) {
    if (turn > 4096) return std::this_thread::yield();
#if defined(__SSE2__)
    __builtin_ia32_pause();
#endif
  }
};
