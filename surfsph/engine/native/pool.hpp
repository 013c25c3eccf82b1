// Threads that share out the items of a loop.
//
// OpenMP ends each loop at a barrier that every thread must reach, and a step has dozens of loops: on a
// busy machine it then runs many times slower than on one thread. Here the caller waits only for
// items that a helper has begun.
#pragma once
#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

// The calling thread is number 0, and the others are its helpers.
class Pool {
 public:
  explicit Pool(int threads) : shares_(threads) {}

  ~Pool() { stop(); }

  // Makes the helpers, and returns how many threads the system gave. If that is fewer than were asked for,
  // it gives them all back, as nothing else could start, and the caller works alone.
  int start() {
    is_started_ = true;
    try {
      for (int helper = 1; helper < threads(); ++helper) {
        helpers_.emplace_back(&Pool::help, this, helper);
      }
    } catch (const std::system_error&) {
      const int given = helpers_.size() + 1;
      end_helpers();
      return given;
    }
    return threads();
  }

  // Ends the helpers. A later loop makes new ones.
  void stop() {
    end_helpers();
    is_started_ = false;
  }

  int threads() const { return shares_.size(); }

  // Runs work(0) ... work(count - 1). Every item goes through the one function pointer, so that the
  // same instructions compute it whichever thread takes it.
  template <class Work>
  void for_each(long count, Work work) {
    const auto call = [](void* function, long item) __attribute__((noinline)) { (*(Work*)function)(item); };
    run(count, &work, call);
  }

 private:
  // The values of `open_loop_` that name no loop.
  static constexpr long CLOSED = 0;
  static constexpr long QUIT = -1;

  static constexpr long TURNS_BEFORE_YIELDING = 4096;
  static constexpr long TURNS_PER_CLOCK_READING = 64;
  // A helper stays awake through the Python between two steps, and sleeps through anything longer.
  static constexpr std::chrono::milliseconds TIME_AWAKE{1};

  // The items on which one thread starts. Whatever several threads write has cache lines of its own.
  struct alignas(128) Share {
    std::atomic<long> next;
    long end;
  };

  std::vector<Share> shares_;
  std::vector<std::thread> helpers_;
  void (*call_)(void*, long) = nullptr;
  void* work_ = nullptr;
  long loops_started_ = 0;
  bool is_started_ = false;
  alignas(128) std::atomic<long> open_loop_{CLOSED};  // The number of the loop that helpers may join.
  alignas(128) std::atomic<int> helpers_in_loop_{0};
  alignas(128) std::atomic<int> helpers_asleep_{0};
  std::mutex mutex_;
  std::condition_variable wake_;

  __attribute__((noinline)) void run(long count, void* work, void (*call)(void*, long)) {
    const long threads = shares_.size();
    if (threads == 1 || count < 2) {
      for (long item = 0; item < count; ++item) {
        call(work, item);
      }
      return;
    }
    if (!is_started_) {
      start();
    }
    call_ = call;
    work_ = work;
    for (long owner = 0; owner < threads; ++owner) {
      shares_[owner].next.store(count * owner / threads, std::memory_order_relaxed);
      shares_[owner].end = count * (owner + 1) / threads;
    }
    ++loops_started_;
    announce(loops_started_);
    take_items(0);
    open_loop_ = CLOSED;
    for (long turn = 0; helpers_in_loop_ > 0; ++turn) {
      idle(turn);
    }
  }

  // A thread starts on its own share, whose data its cache holds from the last loop, and then helps the rest.
  void take_items(int thread) {
    for (std::size_t turn = 0; turn < shares_.size(); ++turn) {
      Share& share = shares_[(thread + turn) % shares_.size()];
      while (true) {
        const long item = share.next.fetch_add(1);
        if (item >= share.end) {
          break;
        }
        call_(work_, item);
      }
    }
  }

  void end_helpers() {
    announce(QUIT);
    for (std::thread& helper : helpers_) {
      helper.join();
    }
    helpers_.clear();
    open_loop_ = CLOSED;
  }

  void announce(long loop) {
    open_loop_ = loop;
    if (helpers_asleep_ > 0) {
      std::lock_guard<std::mutex> lock(mutex_);
      wake_.notify_all();
    }
  }

  // The life of a helper thread.
  void help(int thread) {
    long loop = CLOSED;
    while (true) {
      loop = wait_for_loop_after(loop);
      if (loop == QUIT) {
        return;
      }
      ++helpers_in_loop_;
      if (open_loop_ == loop) {  // The caller may have finished the loop meanwhile.
        take_items(thread);
      }
      --helpers_in_loop_;
    }
  }

  // Returns the number of a loop other than `last` once one is open, or QUIT.
  long wait_for_loop_after(long last) {
    long loop;
    const auto has_news = [&] {
      loop = open_loop_;
      return loop != last && loop != CLOSED;
    };
    const auto time_to_sleep = std::chrono::steady_clock::now() + TIME_AWAKE;
    for (long turn = 0; !has_news(); ++turn) {
      idle(turn);
      const bool reads_clock = turn % TURNS_PER_CLOCK_READING == TURNS_PER_CLOCK_READING - 1;
      if (reads_clock && std::chrono::steady_clock::now() > time_to_sleep) {
        std::unique_lock<std::mutex> lock(mutex_);
        ++helpers_asleep_;
        wake_.wait(lock, has_news);
        --helpers_asleep_;
        break;
      }
    }
    return loop;
  }

  // One turn of a busy wait.
  static void idle(long turn) {
    if (turn > TURNS_BEFORE_YIELDING) {
      std::this_thread::yield();
      return;
    }
#if defined(__SSE2__)
    __builtin_ia32_pause();
#endif
  }
};

constexpr long RANGE_POINTS = 1024;  // The particles in one item of `for_ranges`.

inline long ranges_in(long count) { return (count + RANGE_POINTS - 1) / RANGE_POINTS; }

// Calls work(begin, end) for each range of RANGE_POINTS particles, out of `count`.
template <class Work>
void for_ranges(Pool& pool, long count, Work work) {
  pool.for_each(ranges_in(count), [&](long range) {
    work(range * RANGE_POINTS, std::min(count, (range + 1) * RANGE_POINTS));
  });
}
