// The threads of one engine call, its progress, and the way to stop it.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic {

// Threads live only as long as their pool, so fits can run side by side and after a fork.
class ThreadPool {
 public:
  // Called on the creating thread about every 50 ms with the work done since the last call. It stops the
  // run by throwing.
  using Listener = std::function<void(Index)>;

  explicit ThreadPool(Index threads = 1, Listener listener = {})
      : size_(std::clamp<Index>(threads, 1, kMostThreads)), listener_(std::move(listener)) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ThreadPool(ThreadPool&&) = delete;
  ThreadPool& operator=(ThreadPool&&) = delete;

  ~ThreadPool() {
    announce([&] { closing_ = true; });
    for (auto& thread : threads_) thread.join();
  }

  Index size() const { return size_; }

  // Runs task(i, worker) for each i < count, started in increasing order, with worker < size() naming the
  // thread's scratch space. Rethrows the first exception. Tasks may not call for_each.
  template <class Task>
  void for_each(Index count, const Task& task) {
    if (size_ == 1 || count <= 1) {
      for (Index i = 0; i < count; ++i) task(i, Index{0});
      return;
    }
    while (length(threads_) < std::min(size_, count) - 1) {
      threads_.emplace_back([this, worker = length(threads_) + 1] { serve(worker); });
    }
    announce([&] {
      task_ = std::cref(task);
      next_ = 0;
      count_ = count;
      ++round_;
    });
    work(0);
    finish_round();
  }

  // Counts finished work and throws if the run is to stop. Call it from any thread every 10 µs to 100 ms.
  void advance(Index work = 0) {
    if (work != 0) done_.fetch_add(work, std::memory_order_relaxed);
    if (failed_.load(std::memory_order_relaxed)) throw Stopped();
    if (listener_ && std::this_thread::get_id() == owner_ && Clock::now() >= next_report_) report();
  }

  // Hands the listener the work that it has not yet heard of. Only for the creating thread.
  void report() {
    next_report_ = Clock::now() + kReportEvery;
    if (listener_) listener_(done_.exchange(0));
  }

  // Waits inside a task for one that started earlier.
  template <class Ready>
  void wait_until(const Ready& ready) {
    while (!spin_until(ready)) advance();
  }

 private:
  using Clock = std::chrono::steady_clock;
  struct Stopped : std::exception {};
  static constexpr Index kMostThreads = 256;
  static constexpr std::chrono::milliseconds kReportEvery{50};

  // Rounds follow each other within microseconds, far less than it takes to wake a sleeping thread.
  template <class Ready>
  static bool spin_until(const Ready& ready) {
    for (int attempt = 0; attempt < 1200; ++attempt) {
      if (ready()) return true;
      if (attempt >= 1000) std::this_thread::yield();
#if defined(__GNUC__) && defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
    return false;
  }

  template <class Change>
  void announce(const Change& change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  template <class Action>
  void guarded(const Action& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      failed_ = true;
    }
  }

  void work(Index worker) {
    guarded([&] {
      for (Index i = next_++; i < count_ && !failed_; i = next_++) task_(i, worker);
    });
  }

  // A worker joins a round only while tasks are left, so a round never waits for one that slept through it.
  void serve(Index worker) {
    for (Index seen = 0;;) {
      const auto called = [&] { return closing_ || round_ != seen; };
      spin_until(called);
      {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, called);
        if (closing_) return;
        seen = round_;
        if (next_ >= count_) continue;
        ++busy_;
      }
      work(worker);
      announce([&] { --busy_; });
    }
  }

  void finish_round() {
    const auto idle = [&] { return busy_ == 0; };
    spin_until(idle);
    std::unique_lock lock(mutex_);
    next_ = count_;
    while (!changed_.wait_for(lock, kReportEvery, idle)) {
      lock.unlock();
      guarded([&] { advance(); });
      lock.lock();
    }
    failed_ = false;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  Index size_;
  Listener listener_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_report_ = Clock::now() + kReportEvery;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::function<void(Index, Index)> task_;
  std::exception_ptr failure_;
  Index count_ = 0;
  std::atomic<Index> next_{0}, round_{0}, busy_{0}, done_{0};
  std::atomic<bool> closing_{false}, failed_{false};
};

}  // namespace pybasic
